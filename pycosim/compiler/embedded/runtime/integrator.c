/* Cross a communication step: choose the method and the step sizes, and stop at each event. */

enum { MAX_ATTEMPTS = 1000000, STEPS_TO_PROVE_STIFFNESS = 12, CHATTER_TOLERANCES = 100 };

static double attempt(Instance *self, double h) {
  self->attempts++;
  copy(self->state.numbers + AT_ITERATED, self->origin.iterated, N_ITERATED);
  return self->state.is_stiff ? implicit_step(self, h) : explicit_step(self, h);
}

/* Make the present point the origin of the next step, and leave the implicit method if it gains nothing. */
static void begin_step(Instance *self, double time, double span) {
  State *state = &self->state;
  double *v = state->numbers;
  for (int i = 0; i < N_STATE; i++)
    if (!variables[AT_STATE + i].name) v[AT_STATE + i] = 0; /* watched only for its step size */
  self->origin.time = time;
  copy(self->origin.states, v + AT_STATE, N_STATE);
  copy(self->origin.rates, v + AT_RATE, N_STATE);
  copy(self->origin.iterated, v + AT_ITERATED, N_ITERATED);
  if (state->is_stiff && update_jacobian(self) * smaller(state->step, span) < 2) state->is_stiff = false;
}

/* An implicit step costs a Jacobian, so it pays only where it replaces many explicit ones. */
static void watch_for_stiffness(Instance *self, double h, double span) {
  State *state = &self->state;
  if (state->is_stiff) return;
  if (span > h * (8 + N_STATE / 3) && limited_by_stability(self, h))
    state->stiff_steps++;
  else if (state->stiff_steps > 0)
    state->stiff_steps--;
  if (state->stiff_steps >= STEPS_TO_PROVE_STIFFNESS) {
    state->is_stiff = true;
    state->stiff_steps = 0;
  }
}

static bool only_chatter_is_due(const Instance *self) {
  const double *v = self->state.numbers;
  for (int i = 0; i < N_RELATION + N_DISCRETE; i++)
    if (differ(v[AT_RELATION + i], v[AT_NEW_RELATION + i]) && !self->switches[i].is_chattering) return false;
  return true;
}

/* The time in which the fastest state moves by so many tolerances. */
static double dwell_time(const Instance *self) {
  return CHATTER_TOLERANCES / weighted_size(self, self->origin.rates);
}

/* Shorten a step in which something switched, so that it ends just after the first switch. Chatter would
 * never get on that way; it is located only to within the dwell time. */
static bool locate_event(Instance *self, double *h, double resolution) {
  const double dwell = dwell_time(self);
  double before = 0, after = *h, tried = *h;
  bool is_chatter = only_chatter_is_due(self);
  while (after - before > (is_chatter ? larger(dwell, resolution) : resolution)) {
    /* Events in time tend to fall on the step's very end, so look there first. */
    tried = tried == *h && !is_chatter ? *h - 0.9 * resolution : (before + after) / 2;
    if (!isfinite(attempt(self, tried)) || event_is_due(self->state.numbers)) {
      after = tried;
      is_chatter = only_chatter_is_due(self);
    } else {
      before = tried;
    }
  }
  *h = after;
  if (is_chatter) self->state.step = smaller(self->state.step, dwell);
  return tried == after ? !self->failed_loop : isfinite(attempt(self, after));
}

/* A switch chatters if it is undone at once, in a cycle too short for the states to get anywhere. */
static void note_switches(Instance *self, double elapsed, double resolution) {
  const double *v = self->state.numbers;
  for (int i = 0; i < N_RELATION + N_DISCRETE; i++) {
    if (!differ(v[AT_RELATION + i], v[AT_NEW_RELATION + i])) continue;
    double *times = self->switches[i].times;
    if (elapsed - times[0] < 4 * resolution && elapsed - times[1] < dwell_time(self))
      self->switches[i].is_chattering = true;
    times[1] = times[0];
    times[0] = elapsed;
  }
}

/* Say why no step succeeds: a loop, chatter, an assert, or else the state with the largest error. */
static bool fail_to_advance(Instance *self, const char *symptom) {
  int worst = 0;
  if (self->failed_loop) return fail_in_loop(self);
  for (int i = 0; i < N_RELATION + N_DISCRETE; i++)
    if (self->switches[i].is_chattering && self->attempts > MAX_ATTEMPTS)
      return fail(self, "%s: this switches back and forth without end at time %.10g. Smooth it, or give it hysteresis.",
                  event_places[i], self->origin.time);
  for (int i = 1; i < N_STATE; i++)
    if (variables[AT_STATE + i].name &&
        fabs(self->stages.error[i]) / allowance(self, i) > fabs(self->stages.error[worst]) / allowance(self, worst))
      worst = i;
  if (!checks_hold(self, false)) return false;
  const char *name = N_STATE > 0 && variables[AT_STATE].name ? variables[AT_STATE + worst].name : "time";
  return fail(self, "The integrator cannot get past time %.10g: %s. Look at the equation for %s, which is %g.",
              self->origin.time, symptom, name, self->origin.states[worst]);
}

/* Time is counted from `start`, so that short steps keep their precision late in a long run. */
static bool advance(Instance *self, double start, double span) {
  State *state = &self->state;
  double *v = state->numbers, elapsed = 0;
  const double resolution = 1e-11 * span + 32 * DBL_EPSILON * larger(fabs(start), fabs(start + span));
  self->attempts = 0;
  for (int i = 0; i < N_RELATION + N_DISCRETE; i++) {
    self->switches[i].times[0] = self->switches[i].times[1] = -INFINITY;
    self->switches[i].is_chattering = false;
  }
  while (elapsed < span) {
    const double sample = v[AT_NEXT_SAMPLE] - start;
    const double stop = sample > elapsed && sample < span - resolution ? sample : span;
    const double rest = stop - elapsed;
    double h, error;
    bool was_rejected = false;
    begin_step(self, start + elapsed, span);
    for (;; was_rejected = true) {
      h = rest <= state->step ? rest : rest / ceil(rest / state->step);
      error = attempt(self, h);
      if (self->attempts > MAX_ATTEMPTS) return fail_to_advance(self, "one communication step needs a million of its own");
      if (error <= 1) break;
      state->step = h * larger(0.1, 0.85 * pow(error, -0.25));
      if (state->step < larger(4 * DBL_EPSILON * elapsed, 1e-30))
        return fail_to_advance(self, "its step size has shrunk to nothing");
    }
    if (error < 1e-4 && !was_rejected)
      state->step = larger(state->step, 5 * h);
    else
      state->step = h * smaller(was_rejected ? 1 : 5, 0.85 * pow(error, -0.2));
    bool is_event = event_is_due(v);
    if (is_event && !locate_event(self, &h, resolution)) return fail_to_advance(self, "an event cannot be located");
    watch_for_stiffness(self, h, span);
    elapsed = h == rest ? stop : elapsed + h;
    copy(v + AT_LEFT_LIMIT, v + AT_NEW_LEFT_LIMIT, N_LEFT_LIMIT);
    if (is_event) note_switches(self, elapsed, resolution);
    if (!(is_event ? settle(self) : checks_hold(self, false))) return false;
  }
  v[AT_TIME] = start + span;
  return true;
}
