/* SUNDIALS CVODE on stiff reactions: BDF with Newton's method, a dense solver and the analytic Jacobian. */
#include "reactions.h"

static int run(double *values) {
  SUNContext context;
  SUNContext_Create(0, &context);
  memcpy(values, problem->start, problem->size * sizeof(double));
  N_Vector y = N_VMake_Serial(problem->size, values, context);
  SUNMatrix matrix = SUNDenseMatrix(problem->size, problem->size, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void *cvode = CVodeCreate(CV_BDF, context);
  CVodeInit(cvode, problem->rates, 0, y);
  CVodeSStolerances(cvode, relative, absolute);
  CVodeSetLinearSolver(cvode, solver, matrix);
  CVodeSetJacFn(cvode, problem->jacobian);
  CVodeSetMaxNumSteps(cvode, 1000000);
  CVodeSetStopTime(cvode, problem->end);
  double t;
  int status = CVode(cvode, problem->end, y, &t, CV_NORMAL);
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return status < 0;
}
