/* A three-state plant with a closed-form answer, behind FMI 2 or 3 (-DFMI=2|3), as either interface.
   -DFOREIGN makes it speak kW, degC and per cent. Value references follow the lists in conftest.py. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC visibility push(default)

#ifdef FOREIGN
#define POWER 1e3
#define KELVIN 273.15
#define SHARE 0.01
#else
#define POWER 1.0
#define KELVIN 0.0
#define SHARE 1.0
#endif

enum { QIT, QCHISET, QTANSET, MODE, TWETBUL, PCHI, PPUM, PFAN, PTOW, QCHI, QTAN, SOC, TROO, TCHWSUP,
       COP, TAU, ETAN, CROO, FAN_TIME, FAIL_TIME, NAN_TIME, CRASH_TIME, CAPACITY, N };
enum { OK = 0, ERROR = 3, NX = 3 };

typedef struct { double v[N], x[NX], time; int full, fan_fast; } State;
typedef struct { State s; void *environment; void (*log)(); char name[64]; int in_event; } Plant;

static void complain(Plant *p, const char *text) {
#if FMI == 2
    ((void (*)(void *, const char *, int, const char *, const char *, ...))p->log)(
        p->environment, p->name, ERROR, "error", "%s at %d", text, (int)p->s.time);
#else
    ((void (*)(void *, int, const char *, const char *))p->log)(p->environment, ERROR, "error", text);
#endif
}

static Plant *create(const char *name, void *environment, void (*log)()) {
    Plant *p = calloc(1, sizeof *p);
    double parameters[] = {5, 300, 2e10, 1e8, 1e30, 1e30, 1e30, 1e30, 2e6};
    memcpy(p->s.v + COP, parameters, sizeof parameters);
    p->environment = environment, p->log = log;
    strncpy(p->name, name, 63);
    return p;
}

static double tank_rate(State *s) { return s->full && s->v[QTANSET] > 0 ? 0 : s->v[QTANSET] * POWER; }

static void derivatives(State *s, double *dx) {
    dx[0] = (s->v[QCHISET] * POWER - s->x[0]) / s->v[TAU];
    dx[1] = tank_rate(s) / s->v[ETAN];
    dx[2] = (s->v[QIT] * POWER - s->x[0] + tank_rate(s)) / s->v[CROO];
}

static double get(State *s, unsigned reference) {
    switch (reference) {
    case PCHI: return s->time >= s->v[NAN_TIME] ? NAN : s->x[0] / s->v[COP] / POWER;
    case PPUM: return 1e4 * s->v[MODE] / POWER;
    case PFAN: return (s->fan_fast ? 6e4 : 3e4) / POWER;
    case PTOW: return 1e3 * (s->v[TWETBUL] + KELVIN - 260) / POWER;
    case QCHI: return s->x[0] / POWER;
    case QTAN: return tank_rate(s) / POWER;
    case SOC: return s->x[1] / SHARE;
    case TROO: return s->x[2] - KELVIN;
    case TCHWSUP: return 280 - KELVIN;
    default: return s->v[reference];
    }
}

static void update(State *s) { s->full = s->x[1] >= 1, s->fan_fast = s->time >= s->v[FAN_TIME]; }

static int start(Plant *p) {
    State *s = &p->s;
    s->x[0] = s->v[QCHISET] * POWER, s->x[1] = 0.5, s->x[2] = 298;
    update(s);
    p->in_event = 1;
    printf("LOG_SOLVER | started\n");
    return s->v[TAU] > 0 ? OK : (complain(p, "tau must be positive"), ERROR);
}

static int troubles(Plant *p) {
    if (p->s.time >= p->s.v[CRASH_TIME]) printf("about to crash\n"), raise(SIGKILL);
    return p->s.time >= p->s.v[FAIL_TIME] ? (complain(p, "the pump seized"), ERROR) : OK;
}

static int step(Plant *p, double time, double h) {
    State *s = &p->s;
    if (fabs(time - s->time) > 1e-6) return complain(p, "wrong time"), ERROR;
    if (troubles(p)) return ERROR;
    double target = s->v[QCHISET] * POWER, gap = s->x[0] - target, decay = exp(-h / s->v[TAU]);
    double cooling = target * h + gap * s->v[TAU] * (1 - decay), stored = tank_rate(s) * h;
    s->x[0] = target + gap * decay;
    s->x[1] += stored / s->v[ETAN];
    s->x[2] += (s->v[QIT] * POWER * h - cooling + stored) / s->v[CROO];
    s->time += h;
    update(s);
    return OK;
}

#if FMI == 2
#define F(name) fmi2##name
#define COUNT
#define STATE(verb) fmi2##verb##FMUstate
typedef int Flag;
#else
#define F(name) fmi3##name
#define COUNT , size_t count
#define STATE(verb) fmi3##verb##FMUState
typedef _Bool Flag;
#endif

#define ACCESS(name, type) \
    int F(Get##name)(Plant *p, unsigned *r, size_t n, type *values COUNT) { \
        while (n--) values[n] = get(&p->s, r[n]); \
        return OK; \
    } \
    int F(Set##name)(Plant *p, unsigned *r, size_t n, type *values COUNT) { \
        while (n--) p->s.v[r[n]] = values[n]; \
        return OK; \
    }

int F(ExitInitializationMode)(Plant *p) { return start(p); }
int F(Terminate)(Plant *p) { return OK; }
void F(FreeInstance)(Plant *p) { free(p); }
int STATE(Get)(Plant *p, State **s) { *s = malloc(sizeof **s), **s = p->s; return OK; }
int STATE(Set)(Plant *p, State *s) { p->s = *s; return OK; }
int STATE(Free)(Plant *p, State **s) { free(*s), *s = NULL; return OK; }
int STATE(Serialize)(Plant *p, State *s, char *bytes, size_t n) { memcpy(bytes, s, n); return OK; }
static int size(size_t *n) { *n = sizeof(State); return OK; }
static int deserialize(char *bytes, size_t n, State **s) {
    return n == sizeof **s ? (*s = memcpy(malloc(n), bytes, n), OK) : ERROR;
}
int F(EnterEventMode)(Plant *p) { p->in_event = 1; return OK; }
int F(EnterContinuousTimeMode)(Plant *p) { p->in_event = 0; return OK; }
int F(SetTime)(Plant *p, double time) { p->s.time = time; return OK; }
int F(SetContinuousStates)(Plant *p, double *x, size_t n) { memcpy(p->s.x, x, n * sizeof *x); return OK; }
int F(GetContinuousStates)(Plant *p, double *x, size_t n) { memcpy(x, p->s.x, n * sizeof *x); return OK; }
int F(GetNominalsOfContinuousStates)(Plant *p, double *x, size_t n) { x[0] = 1e6, x[1] = x[2] = 1; return OK; }
int F(GetEventIndicators)(Plant *p, double *z, size_t n) { z[0] = p->s.x[1] - 1; return OK; }
int F(CompletedIntegratorStep)(Plant *p, Flag keep, Flag *event, Flag *end) { *event = *end = 0; return OK; }
static int rates(Plant *p, double *dx) { derivatives(&p->s, dx); return p->in_event ? ERROR : troubles(p); }

#if FMI == 2
typedef struct { void (*log)(); void *allocate, *release, *finished, *environment; } Callbacks;
typedef struct { int again, end, nominals, values, has_next; double next; } Event;
ACCESS(Real, double)
ACCESS(Integer, int)
void *fmi2Instantiate(char *name, int kind, char *guid, char *resources, Callbacks *c) {
    return strcmp(guid, "{test}") ? NULL : create(name, c->environment, c->log);
}
int fmi2SetupExperiment(Plant *p, int given, double tolerance, double time) { p->s.time = time; return OK; }
int fmi2EnterInitializationMode(Plant *p) { return OK; }
int fmi2DoStep(Plant *p, double time, double h, int keep) { return step(p, time, h); }
int fmi2SerializedFMUstateSize(Plant *p, State *s, size_t *n) { return size(n); }
int fmi2DeSerializeFMUstate(Plant *p, char *bytes, size_t n, State **s) { return deserialize(bytes, n, s); }
int fmi2GetDerivatives(Plant *p, double *dx, size_t n) { return rates(p, dx); }
int fmi2NewDiscreteStates(Plant *p, Event *e) {
    update(&p->s);
    *e = (Event){0, 0, 0, 0, !p->s.fan_fast, p->s.v[FAN_TIME]};
    return p->in_event ? OK : ERROR;
}
#else
ACCESS(Float64, double)
ACCESS(Float32, float)
ACCESS(Int32, int)
ACCESS(UInt8, unsigned char)
void *fmi3InstantiateModelExchange(char *name, char *token, char *resources, Flag visible, Flag logging,
                                   void *environment, void (*log)()) {
    return strcmp(token, "{test}") ? NULL : create(name, environment, log);
}
void *fmi3InstantiateCoSimulation(char *name, char *token, char *resources, Flag visible, Flag logging,
                                  Flag events, Flag early, unsigned *r, size_t n, void *environment, void (*log)()) {
    return fmi3InstantiateModelExchange(name, token, resources, visible, logging, environment, log);
}
int fmi3EnterInitializationMode(Plant *p, Flag given, double tolerance, double time) { p->s.time = time; return OK; }
int fmi3DoStep(Plant *p, double time, double h, Flag keep, Flag *event, Flag *end, Flag *early, double *reached) {
    *event = *end = *early = 0, *reached = time + h;
    return step(p, time, h);
}
int fmi3SerializedFMUStateSize(Plant *p, State *s, size_t *n) { return size(n); }
int fmi3DeserializeFMUState(Plant *p, char *bytes, size_t n, State **s) { return deserialize(bytes, n, s); }
int fmi3GetContinuousStateDerivatives(Plant *p, double *dx, size_t n) { return rates(p, dx); }
int fmi3GetNumberOfContinuousStates(Plant *p, size_t *n) { *n = NX; return OK; }
int fmi3GetNumberOfEventIndicators(Plant *p, size_t *n) { *n = 1; return OK; }
int fmi3UpdateDiscreteStates(Plant *p, Flag *again, Flag *end, Flag *nominals, Flag *values, Flag *has_next,
                             double *next) {
    update(&p->s);
    *again = *end = *nominals = *values = 0, *has_next = !p->s.fan_fast, *next = p->s.v[FAN_TIME];
    return p->in_event ? OK : ERROR;
}
#endif
