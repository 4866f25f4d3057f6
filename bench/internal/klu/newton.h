#include <complex.h>
#include <klu.h>

/* A bus has as many unknowns as equations: none at a reference, the angle and
 * P at a PV bus, and also the magnitude and Q at a PQ bus. All is per unit and
 * radians. */
typedef struct {
	double complex scheduled, shunt;
	double magnitude, angle; /* of the start */
	int unknowns;
} bus;

typedef struct {
	double complex impedance;
	double charging, tap, shift;
	int from, to;
} branch;

typedef struct newton newton;

/* Builds Ybus and the Jacobian's pattern, and orders it. Keeps no pointer to
 * its arguments. Returns NULL when memory runs out. */
newton *newton_prepare(const bus *buses, int bus_count, const branch *branches, int branch_count);

/* Iterates from the start of the same buses, and writes the voltages. Returns
 * the number of steps, or -1 if they did not converge. */
int newton_solve(newton *s, const bus *buses, double tolerance, double *magnitude, double *angle);

void newton_free(newton *s);
