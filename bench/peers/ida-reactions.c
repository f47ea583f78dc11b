/* SUNDIALS IDA on stiff reactions, as f(y) - y' = 0, with a dense solver and the analytic Jacobian. */
#include <ida/ida.h>

#include "reactions.h"

static int residual(double t, N_Vector y, N_Vector dy, N_Vector result, void *data) {
  problem->rates(t, y, result, data);
  for (int i = 0; i < problem->size; i++) NV_Ith_S(result, i) -= NV_Ith_S(dy, i);
  return 0;
}

static int jacobian(double t, double alpha, N_Vector y, N_Vector dy, N_Vector r, SUNMatrix J, void *data,
                    N_Vector work1, N_Vector work2, N_Vector work3) {
  problem->jacobian(t, y, dy, J, data, work1, work2, work3);
  for (int i = 0; i < problem->size; i++) SM_ELEMENT_D(J, i, i) -= alpha;
  return 0;
}

static int run(double *values) {
  SUNContext context;
  SUNContext_Create(0, &context);
  memcpy(values, problem->start, problem->size * sizeof(double));
  N_Vector y = N_VMake_Serial(problem->size, values, context), dy = N_VClone(y);
  problem->rates(0, y, dy, 0);
  SUNMatrix matrix = SUNDenseMatrix(problem->size, problem->size, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void *ida = IDACreate(context);
  IDAInit(ida, residual, 0, y, dy);
  IDASStolerances(ida, relative, absolute);
  IDASetLinearSolver(ida, solver, matrix);
  IDASetJacFn(ida, jacobian);
  IDASetMaxNumSteps(ida, 1000000);
  IDASetStopTime(ida, problem->end);
  double t;
  int status = IDASolve(ida, problem->end, &t, y, dy, IDA_NORMAL);
  IDAFree(&ida);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  N_VDestroy(dy);
  SUNContext_Free(&context);
  return status < 0;
}
