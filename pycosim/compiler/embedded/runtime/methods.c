/* One step from `origin`, by an explicit or an implicit Runge-Kutta method.
 *
 * Each leaves the model observed at the step's end and returns its error estimate in units of the
 * tolerance, or infinity if the step could not be taken. The coefficients are those of Dormand and
 * Prince's pair of orders 5 and 4, and of Hairer and Wanner's L-stable SDIRK pair of orders 4 and 3. */

#define EACH_STATE for (int i = 0; i < N_STATE; i++)

static inline bool rates_at(Instance *self, double elapsed, double *rates) {
  self->state.numbers[AT_TIME] = self->origin.time + elapsed;
  if (!solve_loops(self, run_loops)) return false;
  evaluate(model_rates, self->state.numbers, rates);
  return true;
}

static bool observe_at(Instance *self, double elapsed) {
  self->state.numbers[AT_TIME] = self->origin.time + elapsed;
  return observe(self);
}

/* The error that state i may have after one step. */
static inline double allowance(const Instance *self, int i) {
  return self->state.tolerance * (self->state.numbers[AT_NOMINAL + i] + fabs(self->origin.states[i]));
}

static double weighted_size(const Instance *self, const double *change) {
  double size = 0, sum = 0;
  EACH_STATE {
    size = larger(size, fabs(change[i]) / allowance(self, i));
    sum += change[i];
  }
  return isfinite(sum) ? size : INFINITY;
}

static double explicit_step(Instance *self, double h) {
  double *x = self->state.numbers + AT_STATE, *error = self->stages.error;
  const double *x0 = self->origin.states, *k1 = self->origin.rates, *k7 = self->state.numbers + AT_RATE;
  double *k2 = self->stages.rates[1], *k3 = self->stages.rates[2], *k4 = self->stages.rates[3];
  double *k5 = self->stages.rates[4], *k6 = self->stages.rates[5];

  EACH_STATE x[i] = x0[i] + h * (1. / 5 * k1[i]);
  if (!rates_at(self, h / 5, k2)) return INFINITY;
  EACH_STATE x[i] = x0[i] + h * (3. / 40 * k1[i] + 9. / 40 * k2[i]);
  if (!rates_at(self, h * 3 / 10, k3)) return INFINITY;
  EACH_STATE x[i] = x0[i] + h * (44. / 45 * k1[i] - 56. / 15 * k2[i] + 32. / 9 * k3[i]);
  if (!rates_at(self, h * 4 / 5, k4)) return INFINITY;
  EACH_STATE x[i] = x0[i] + h * (19372. / 6561 * k1[i] - 25360. / 2187 * k2[i] + 64448. / 6561 * k3[i] -
                                 212. / 729 * k4[i]);
  if (!rates_at(self, h * 8 / 9, k5)) return INFINITY;
  EACH_STATE x[i] = x0[i] + h * (9017. / 3168 * k1[i] - 355. / 33 * k2[i] + 46732. / 5247 * k3[i] +
                                 49. / 176 * k4[i] - 5103. / 18656 * k5[i]);
  if (!rates_at(self, h, k6)) return INFINITY;
  copy(self->stages.states, x, N_STATE);
  EACH_STATE x[i] = x0[i] + h * (35. / 384 * k1[i] + 500. / 1113 * k3[i] + 125. / 192 * k4[i] -
                                 2187. / 6784 * k5[i] + 11. / 84 * k6[i]);
  if (!observe_at(self, h)) return INFINITY;
  EACH_STATE error[i] = h * (71. / 57600 * k1[i] - 71. / 16695 * k3[i] + 71. / 1920 * k4[i] -
                             17253. / 339200 * k5[i] + 22. / 525 * k6[i] - 1. / 40 * k7[i]);
  return weighted_size(self, error);
}

/* Whether the last explicit step was near the method's limit of stability, which is about 3.3.
 * Its last two stages fall at the same time, so their difference shows the largest eigenvalue. */
static bool limited_by_stability(const Instance *self, double h) {
  const double *v = self->state.numbers;
  double rates = 0, states = 0;
  EACH_STATE {
    rates = larger(rates, fabs(v[AT_RATE + i] - self->stages.rates[5][i]) / allowance(self, i));
    states = larger(states, fabs(v[AT_STATE + i] - self->stages.states[i]) / allowance(self, i));
  }
  return h * rates > 2 * states;
}

/* Take the Jacobian at the origin by differences, and return a bound on its eigenvalues. */
static double update_jacobian(Instance *self) {
  double *x = self->state.numbers + AT_STATE, bound = 0;
  copy(x, self->origin.states, N_STATE);
  for (int j = 0; j < N_STATE; j++) {
    double *column = self->stages.jacobian + j * N_STATE, sum = 0;
    x[j] += 1e-8 * allowance(self, j) / self->state.tolerance;
    bool is_valid = rates_at(self, 0, column) && all_finite(column, N_STATE);
    EACH_STATE {
      column[i] = is_valid ? (column[i] - self->origin.rates[i]) / (x[j] - self->origin.states[j]) : 0;
      sum += fabs(column[i]) * allowance(self, j) / allowance(self, i);
    }
    x[j] = self->origin.states[j];
    bound = larger(bound, sum);
  }
  return bound;
}

/* Solve x = base + weight * rates(x), starting from the present x. */
static bool solve_stage(Instance *self, double elapsed, double weight, const double *base) {
  double *x = self->state.numbers + AT_STATE, *change = self->stages.error, previous = 0;
  for (int round = 0; round < 12; round++) {
    if (!rates_at(self, elapsed, change)) return false;
    EACH_STATE change[i] = base[i] - x[i] + weight * change[i];
    back_substitute(self->stages.factors, self->stages.pivots, N_STATE, change);
    EACH_STATE x[i] += change[i];
    double size = weighted_size(self, change);
    if (size * self->state.tolerance < 8 * DBL_EPSILON) return true;
    if (round > 0) {
      double contraction = size / previous;
      if (!(contraction < 0.9)) return size < 1e-5; /* which is rounding */
      if (size * larger(contraction / (1 - contraction), 0.1) < 0.003) return true;
    }
    previous = size;
  }
  return false;
}

static double implicit_step(Instance *self, double h) {
  static const double diagonal = 1. / 4, times[5] = {1. / 4, 3. / 4, 11. / 20, 1. / 2, 1};
  static const double weights[5][4] = {{0},
                                       {1. / 2},
                                       {17. / 50, -1. / 25},
                                       {371. / 1360, -137. / 2720, 15. / 544},
                                       {25. / 24, -49. / 48, 125. / 16, -85. / 12}};
  double *x = self->state.numbers + AT_STATE, *base = self->stages.states, *error = self->stages.error;
  double(*k)[N_STATE + 1] = self->stages.rates;

  for (int j = 0; j < N_STATE * N_STATE; j++) self->stages.factors[j] = -h * diagonal * self->stages.jacobian[j];
  EACH_STATE self->stages.factors[i * N_STATE + i] += 1;
  if (!factorize(self->stages.factors, self->stages.pivots, N_STATE)) return INFINITY;
  copy(x, self->origin.states, N_STATE);
  for (int stage = 0; stage < 5; stage++) {
    copy(base, self->origin.states, N_STATE);
    for (int j = 0; j < stage; j++) EACH_STATE base[i] += h * weights[stage][j] * k[j][i];
    if (!solve_stage(self, h * times[stage], h * diagonal, base)) return INFINITY;
    EACH_STATE k[stage][i] = (x[i] - base[i]) / (h * diagonal);
  }
  if (!observe_at(self, h)) return INFINITY;
  EACH_STATE error[i] = h * (-3. / 16 * k[0][i] - 27. / 32 * k[1][i] + 25. / 32 * k[2][i] + 1. / 4 * k[4][i]);
  back_substitute(self->stages.factors, self->stages.pivots, N_STATE, error); /* stiff errors die away */
  return weighted_size(self, error);
}
