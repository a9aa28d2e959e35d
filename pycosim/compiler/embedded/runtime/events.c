/* The model at one instant: its start, its checks, and its events. */

enum { MAX_EVENT_ROUNDS = 1000 };

/* Compute every result for the present time, states and inputs. False if a loop has no solution. */
static bool observe(Instance *self) {
  bool solved = solve_loops(self, run_loops);
  evaluate(model_observe, self->state.numbers, self->state.numbers + AT_RATE);
  return solved;
}

static inline bool differ(double a, double b) { return a != b && (a == a || b == b); }

/* The first position at which two vectors differ, or -1. */
static inline int first_difference(const double *a, const double *b, int count) {
  for (int i = 0; i < count; i++)
    if (differ(a[i], b[i])) return i;
  return -1;
}

static bool event_is_due(const double *numbers) {
  return first_difference(numbers + AT_RELATION, numbers + AT_NEW_RELATION, N_RELATION + N_DISCRETE) >= 0;
}

static void report_check(const Instance *self, const Check *check) {
  const double *number = self->state.numbers + check->numbers_at;
  char text[1000];
  size_t length = 0;
  for (const char *c = check->message; *c && length + 64 < sizeof text; c++) {
    if (*c == '\1')
      length += (size_t)snprintf(text + length, 32, "%g", *number++);
    else
      text[length++] = *c;
  }
  snprintf(text + length, 48, " (at time %.10g)", self->state.numbers[AT_TIME]);
  report(self, check->is_warning ? fmi2Warning : fmi2Error, text);
}

/* False if an assert fails. A warning is given once. */
static bool checks_hold(Instance *self, bool only_in_when) {
  for (int i = 0; i < N_CHECK; i++) {
    if (self->state.numbers[AT_CHECK + i] == 0) continue;
    const Check *check = run_checks + i;
    if (self->state.has_warned[i] || (only_in_when && !check->in_when)) continue;
    report_check(self, check);
    if (!check->is_warning) return false;
    self->state.has_warned[i] = true;
  }
  return true;
}

/* Bring the relations, then the discrete variables, into line with the rest, until nothing changes. */
static bool settle(Instance *self) {
  double *v = self->state.numbers;
  int changed = 0;
  for (int round = 0; round < MAX_EVENT_ROUNDS; round++) {
    bool solved = observe(self);
    changed = first_difference(v + AT_RELATION, v + AT_NEW_RELATION, N_RELATION + N_DISCRETE);
    if (changed >= 0 && changed < N_RELATION) {
      copy(v + AT_RELATION, v + AT_NEW_RELATION, N_RELATION);
      continue;
    }
    if (!solved) return fail_in_loop(self);
    if (!checks_hold(self, changed >= 0)) return false;
    copy(v + AT_DISCRETE, v + AT_NEW_DISCRETE, N_DISCRETE + N_LEFT_LIMIT);
    if (changed < 0) {
      self->state.is_stale = false;
      return true;
    }
    copy(v + AT_STATE, v + AT_NEW_STATE, N_NEW_STATE);
  }
  return fail(self, "%s: this keeps switching back and forth at time %.10g, with no consistent value.",
              event_places[changed], v[AT_TIME]);
}

/* Solve the initial equations from the start values, whatever was computed before. */
static bool initialize(Instance *self) {
  double *v = self->state.numbers, guesses[N_START_ITERATED + N_START_RELATION + N_START_NOMINAL + 1];
  evaluate(model_guess, v, guesses);
  copy(v + AT_START_RELATION, guesses + N_START_ITERATED, N_START_RELATION + N_START_NOMINAL);
  for (int round = 0;; round++) {
    if (round == 0 || self->failed_loop) copy(v + AT_START_ITERATED, guesses, N_START_ITERATED);
    solve_loops(self, start_loops);
    evaluate(model_start, v, v + AT_STATE);
    if (first_difference(v + AT_START_RELATION, v + AT_NEW_START_RELATION, N_START_RELATION) < 0) break;
    if (round == MAX_EVENT_ROUNDS) return fail(self, "The conditions of the initial equations never agree.");
    copy(v + AT_START_RELATION, v + AT_NEW_START_RELATION, N_START_RELATION);
  }
  if (self->failed_loop) return fail_in_loop(self);
  for (int i = 0; i < N_START_CHECK; i++) {
    if (v[AT_START_CHECK + i] == 0) continue;
    report_check(self, start_checks + i);
    if (!start_checks[i].is_warning) return false;
  }
  evaluate(model_prepare, v, v + AT_PREPARED);
  return settle(self);
}
