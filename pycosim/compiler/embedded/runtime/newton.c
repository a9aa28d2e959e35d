/* Dense linear systems, and Newton's method for algebraic loops. Matrices are stored by columns. */

static bool all_finite(const double *values, int count) {
  for (int i = 0; i < count; i++)
    if (!isfinite(values[i])) return false;
  return true;
}

/* LU in place, with row pivoting. False if the matrix is singular. */
static bool factorize(double *a, int *pivots, int n) {
  for (int k = 0; k < n; k++) {
    double *column = a + k * n;
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(column[i]) > fabs(column[pivot])) pivot = i;
    if (column[pivot] == 0 || !isfinite(column[pivot])) return false;
    pivots[k] = pivot;
    for (int j = k; j < n; j++) {
      double swapped = a[j * n + pivot];
      a[j * n + pivot] = a[j * n + k];
      a[j * n + k] = swapped;
    }
    for (int i = k + 1; i < n; i++) column[i] /= column[k];
    for (int j = k + 1; j < n; j++)
      if (a[j * n + k] != 0)
        for (int i = k + 1; i < n; i++) a[j * n + i] -= column[i] * a[j * n + k];
  }
  return true;
}

static void back_substitute(const double *a, const int *pivots, int n, double *b) {
  for (int k = 0; k < n; k++) {
    double value = b[pivots[k]];
    b[pivots[k]] = b[k];
    b[k] = value;
    for (int i = k + 1; i < n; i++) b[i] -= a[k * n + i] * value;
  }
  for (int k = n - 1; k >= 0; k--) {
    b[k] /= a[k * n + k];
    for (int i = 0; i < k; i++) b[i] -= a[k * n + i] * b[k];
  }
}

/* Newton's change for the latest residuals, and its size relative to the variables. */
static double newton_change(Instance *self, const Loop *loop, double *change) {
  const double *nominal = self->state.numbers + loop->nominal_at;
  double size = 0;
  copy(change, self->newton.values, loop->size);
  back_substitute(self->newton.factors, self->newton.pivots, loop->size, change);
  for (int i = 0; i < loop->size; i++)
    size = larger(size, fabs(change[i]) / (fabs(self->newton.origin[i]) + nominal[i]));
  return all_finite(change, loop->size) ? size : INFINITY;
}

/* Move along Newton's change for as far as it brings the solution nearer. */
static bool damped_move(Instance *self, const Loop *loop, double size) {
  const int n = loop->size;
  double *numbers = self->state.numbers, *z = numbers + loop->at;
  for (double share = 1; share > 1e-12; share /= 2) {
    for (int i = 0; i < n; i++) z[i] = self->newton.origin[i] - share * self->newton.change[i];
    evaluate(loop->function, numbers, self->newton.values);
    if (all_finite(self->newton.values, n * (n + 1)) &&
        (size < 1e-8 || newton_change(self, loop, self->newton.next_change) < size))
      return true;
  }
  copy(z, self->newton.origin, n);
  return false;
}

static bool solve_loop(Instance *self, const Loop *loop) {
  const int n = loop->size;
  double *numbers = self->state.numbers, *z = numbers + loop->at, *values = self->newton.values;
  double previous_size = 0;
  int nudges = 0;
  evaluate(loop->function, numbers, values);
  for (int round = 0; round < 200; round++) {
    int zeros = 0;
    while (zeros < n && values[zeros] == 0) zeros++;
    if (zeros == n) return true;
    copy(self->newton.origin, z, n);
    copy(self->newton.factors, values + n, n * n);
    if (all_finite(values, n * (n + 1)) && factorize(self->newton.factors, self->newton.pivots, n)) {
      double size = newton_change(self, loop, self->newton.change);
      /* Beside an infinite slope the changes are tiny too, but there they grow. */
      if (size < 1e-8 && size <= previous_size) {
        for (int i = 0; i < n; i++) z[i] -= self->newton.change[i];
        return true;
      }
      previous_size = size;
      if (damped_move(self, loop, size)) continue;
    }
    /* No way on from here, as for x * abs(x) = 1 at x = 0: try from a little aside. */
    if (++nudges > 4) return false;
    for (int i = 0; i < n; i++)
      z[i] += pow(10, nudges - 4) * (1 + 0.1 * i) * (fabs(z[i]) + numbers[loop->nominal_at + i]);
    evaluate(loop->function, numbers, values);
  }
  return false;
}

static inline bool solve_loops(Instance *self, const Loop *loop) {
  self->failed_loop = NULL;
  for (; loop->function; loop++)
    if (!solve_loop(self, loop) && !self->failed_loop) self->failed_loop = loop;
  return !self->failed_loop;
}

static bool fail_in_loop(const Instance *self) {
  return fail(self, "%s have no solution that could be found, at time %.10g. Check them, or give start values.",
              self->failed_loop->about, self->state.numbers[AT_TIME]);
}
