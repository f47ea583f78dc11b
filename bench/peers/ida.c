/* SUNDIALS IDA on mechanisms, in the stabilised index-2 form of Gear, Gupta and Leimkuhler (1985):
     q' = v + G^T mu,   m v' = f(t, q) + G^T lambda,   g(t, q) = 0,   G v + g_t = 0,   where G = dg/dq. */
#include <stdlib.h>
#include <string.h>

#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "timing.h"

typedef struct {
  double f[4], df[4][4], g[2], G[2][4], g_t[2], G_t[2][4];
} Terms;

typedef struct {
  int positions, constraints;
  double mass, end, q[4], v[4], hessians[2][4][4];
  void (*terms)(double t, const double *q, Terms *out);
} Mechanism;

static void pendulum_terms(double t, const double *q, Terms *out) {
  out->f[1] = -1;
  out->g[0] = (q[0] * q[0] + q[1] * q[1] - 1) / 2;
  out->G[0][0] = q[0];
  out->G[0][1] = q[1];
}

static const double CAR_MASS = 5e-4;

/* Gravity, and a spring of length 1/2 that is stretched by (dx, dy), on the coordinates from `at`. */
static void add_spring(Terms *out, int at, double dx, double dy) {
  double d[2] = {dx, dy}, r = sqrt(dx * dx + dy * dy), k = 0.5 / r - 1;
  for (int i = 0; i < 2; i++) {
    out->f[at + i] = k * d[i] - i * CAR_MASS;
    for (int j = 0; j < 2; j++) out->df[at + i][at + j] = (i == j) * k - 0.5 * d[i] * d[j] / (r * r * r);
  }
}

static void car_axis_terms(double t, const double *q, Terms *out) {
  double yb = 0.1 * sin(10 * t), xb = sqrt(1 - yb * yb), dyb = cos(10 * t), dxb = -yb * dyb / xb;
  double dx = q[0] - q[2], dy = q[1] - q[3];
  add_spring(out, 0, q[0], q[1]);
  add_spring(out, 2, q[2] - xb, q[3] - yb);
  out->g[0] = xb * q[0] + yb * q[1];
  out->g[1] = dx * dx + dy * dy - 1;
  out->g_t[0] = dxb * q[0] + dyb * q[1];
  memcpy(out->G, (double[2][4]){{xb, yb}, {2 * dx, 2 * dy, -2 * dx, -2 * dy}}, sizeof out->G);
  out->G_t[0][0] = dxb;
  out->G_t[0][1] = dyb;
}

static const Mechanism PENDULUM = {2, 1, 1, 100, {1, 0}, {0, 0}, {{{1, 0}, {0, 1}}}, pendulum_terms};
static const Mechanism CAR_AXIS = {4, 2, 5e-4, 3, {0, 0.5, 1, 0.5}, {-0.5, 0, -0.5, 0},
                                   {{{0}}, {{2, 0, -2, 0}, {0, 2, 0, -2}, {-2, 0, 2, 0}, {0, -2, 0, 2}}}, car_axis_terms};

static const Mechanism *model;
static double tolerance;
/* The unknowns are q, v, lambda and mu; the equations follow the comment at the top. */
static int n, V, LAMBDA, MU, size;

static int residual(double t, N_Vector state, N_Vector rates, N_Vector result, void *data) {
  double *y = NV_DATA_S(state), *dy = NV_DATA_S(rates), *r = NV_DATA_S(result);
  Terms terms = {0};
  model->terms(t, y, &terms);
  for (int i = 0; i < n; i++) {
    r[i] = dy[i] - y[V + i];
    r[V + i] = model->mass * dy[V + i] - terms.f[i];
  }
  for (int c = 0; c < model->constraints; c++) {
    r[LAMBDA + c] = terms.g[c];
    r[MU + c] = terms.g_t[c];
    for (int i = 0; i < n; i++) {
      r[i] -= terms.G[c][i] * y[MU + c];
      r[V + i] -= terms.G[c][i] * y[LAMBDA + c];
      r[MU + c] += terms.G[c][i] * y[V + i];
    }
  }
  return 0;
}

static int jacobian(double t, double alpha, N_Vector state, N_Vector rates, N_Vector r, SUNMatrix J, void *data,
                    N_Vector work1, N_Vector work2, N_Vector work3) {
  double *y = NV_DATA_S(state);
  Terms terms = {0};
  model->terms(t, y, &terms);
  for (int i = 0; i < n; i++) {
    SM_ELEMENT_D(J, i, i) = alpha;
    SM_ELEMENT_D(J, i, V + i) = -1;
    SM_ELEMENT_D(J, V + i, V + i) = alpha * model->mass;
    for (int j = 0; j < n; j++) SM_ELEMENT_D(J, V + i, j) = -terms.df[i][j];
    for (int c = 0; c < model->constraints; c++) {
      SM_ELEMENT_D(J, i, MU + c) = SM_ELEMENT_D(J, V + i, LAMBDA + c) = -terms.G[c][i];
      SM_ELEMENT_D(J, LAMBDA + c, i) = SM_ELEMENT_D(J, MU + c, V + i) = terms.G[c][i];
      SM_ELEMENT_D(J, MU + c, i) = terms.G_t[c][i];
      for (int j = 0; j < n; j++) {
        double curvature = model->hessians[c][i][j];
        SM_ELEMENT_D(J, i, j) -= curvature * y[MU + c];
        SM_ELEMENT_D(J, V + i, j) -= curvature * y[LAMBDA + c];
        SM_ELEMENT_D(J, MU + c, i) += curvature * y[V + j];
      }
    }
  }
  return 0;
}

/* Both problems start with their multipliers at 0. These get a loose tolerance, which IDA needs at index 2. */
static void set_start(double *y, double *dy, double *absolute) {
  Terms terms = {0};
  model->terms(0, model->q, &terms);
  for (int i = 0; i < size; i++) {
    y[i] = i < V ? model->q[i] : i < LAMBDA ? model->v[i - V] : 0;
    dy[i] = i < V ? model->v[i] : i < LAMBDA ? terms.f[i - V] / model->mass : 0;
    absolute[i] = i < LAMBDA ? tolerance : 1;
  }
}

static int run(double *positions) {
  SUNContext context;
  SUNContext_Create(0, &context);
  N_Vector y = N_VNew_Serial(size, context), dy = N_VClone(y), absolute = N_VClone(y);
  set_start(NV_DATA_S(y), NV_DATA_S(dy), NV_DATA_S(absolute));
  SUNMatrix matrix = SUNDenseMatrix(size, size, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void *ida = IDACreate(context);
  IDAInit(ida, residual, 0, y, dy);
  IDASVtolerances(ida, tolerance, absolute);
  IDASetLinearSolver(ida, solver, matrix);
  IDASetJacFn(ida, jacobian);
  IDASetMaxNumSteps(ida, 1000000);
  IDASetStopTime(ida, model->end);
  double t;
  int status = IDASolve(ida, model->end, &t, y, dy, IDA_NORMAL);
  memcpy(positions, NV_DATA_S(y), n * sizeof(double));
  IDAFree(&ida);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  N_VDestroy(dy);
  N_VDestroy(absolute);
  SUNContext_Free(&context);
  return status < 0;
}

int main(int argc, char **argv) {
  model = strcmp(argv[1], "pendulum") == 0 ? &PENDULUM : &CAR_AXIS;
  tolerance = atof(argv[2]);
  V = n = model->positions;
  LAMBDA = 2 * n;
  MU = LAMBDA + model->constraints;
  size = MU + model->constraints;
  return report(run, n);
}
