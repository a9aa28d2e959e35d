/* What a model and a running instance of it consist of. layout.h names the regions of `numbers`:
 * AT_X is where region X begins, N_X its length. */

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"
#include "layout.h"

/* CasADi's calling convention. Every function of equations.c reads `numbers` and writes one vector. */
typedef int Function(const double **arguments, double **results, int *, double *, int);

/* Equations to iterate on. The function gives their residuals, then their Jacobian by columns. */
typedef struct {
  Function *function;
  int size, at, nominal_at;
  const char *about;
} Loop;

/* Each \1 in the message stands for the next of the numbers that begin at `numbers_at`. */
typedef struct {
  const char *message;
  int numbers_at;
  bool is_warning, in_when;
} Check;

typedef enum { UNLISTED, REAL, INTEGER, BOOLEAN } Type;
typedef enum { NEVER, BEFORE_START, ALWAYS } Settable;

typedef struct {
  const char *name;
  Type type;
  Settable settable;
  double start;
} Variable;

typedef enum { INSTANTIATED, INITIALIZING, RUNNING, TERMINATED, FAILED } Phase;

/* All that one step hands to the next, free of pointers: a copy of it is the FMU state. */
typedef struct {
  char guid[40];
  double numbers[N_NUMBERS];
  double tolerance;
  double step;     /* the size that the integrator will try next */
  int stiff_steps; /* how many explicit steps stability has limited of late */
  bool is_stiff;
  bool is_stale; /* something was set since the results were computed */
  Phase phase;
  bool has_warned[N_CHECK + 1];
} State;

/* The rest is room to work in, so that no step allocates. C has no empty arrays, hence each + 1. */
typedef struct {
  State state;
  char *name;
  fmi2CallbackLogger logger;
  fmi2ComponentEnvironment environment;
  const Loop *failed_loop;
  int attempts; /* in the present communication step */
  struct {
    double values[LARGEST_LOOP * (LARGEST_LOOP + 1) + 1], factors[LARGEST_LOOP * LARGEST_LOOP + 1];
    double origin[LARGEST_LOOP + 1], change[LARGEST_LOOP + 1], next_change[LARGEST_LOOP + 1];
    int pivots[LARGEST_LOOP + 1];
  } newton;
  struct {
    double time, states[N_STATE + 1], rates[N_STATE + 1], iterated[N_ITERATED + 1];
  } origin; /* where the integrator's current step begins */
  struct {
    double rates[6][N_STATE + 1], states[N_STATE + 1], error[N_STATE + 1];
    double jacobian[N_STATE * N_STATE + 1], factors[N_STATE * N_STATE + 1];
    int pivots[N_STATE + 1];
  } stages;
  struct {
    double times[2]; /* of the last two switches */
    bool is_chattering;
  } switches[N_RELATION + N_DISCRETE + 1];
} Instance;

/* The library's versions are calls; these compile to one instruction each. */
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }

static inline void copy(double *to, const double *from, int count) {
  for (int i = 0; i < count; i++) to[i] = from[i];
}

static inline void evaluate(Function *function, const double *numbers, double *result) {
  function(&numbers, &result, NULL, NULL, 0);
}

static void report(const Instance *self, fmi2Status status, const char *text) {
  char escaped[2048]; /* the logger reads % as printf does, and # as the start of a reference */
  size_t length = 0;
  for (; *text && length + 2 < sizeof escaped; text++) {
    if (*text == '%' || *text == '#') escaped[length++] = *text;
    escaped[length++] = *text;
  }
  escaped[length] = 0;
  const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
  if (self->logger) self->logger(self->environment, self->name, status, category, escaped);
}

/* Log an error and return false. */
static bool fail(const Instance *self, const char *format, ...) {
  char text[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  report(self, fmi2Error, text);
  return false;
}
