//go:build klu

/* Plain complex arithmetic, without the library calls that rescue infinities. */
#ifdef __clang__
#pragma STDC CX_LIMITED_RANGE ON
#else
#pragma GCC optimize("cx-limited-range")
#endif

#define _GNU_SOURCE /* for sincos */
#include "newton.h"

#include <math.h>
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
/* Go keeps freed memory for the next solve. Unless malloc does too, the
 * baseline alone pays for page faults in every cold solve. */
__attribute__((constructor)) static void keep_freed_memory(void) {
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
}
#endif

enum { step_limit = 30 };

/* Ybus is stored by columns, like the Jacobian, so that the Jacobian's values
 * are written in order and need no table of positions. */
struct newton {
	int bus_count;
	int *column, *row;          /* Ybus; each column begins with its diagonal */
	double complex *admittance;
	int *offset;                /* of each bus's unknowns; the last is their number */
	int *jacobian_column, *jacobian_row;
	double *jacobian, *step;
	double complex *voltage, *current;
	klu_common settings;
	klu_symbolic *symbolic;
	klu_numeric *numeric;
};

/* The spare elements let loops write a pair and then keep only a part of it. */
#define ALLOCATE(array, count) ((array) = malloc(((size_t)(count) + 2) * sizeof *(array)))

static double complex polar(double magnitude, double angle) {
	double sine, cosine;
	sincos(angle, &sine, &cosine);
	return CMPLX(magnitude * cosine, magnitude * sine);
}

/* Lists each branch in the columns of both its ends. Afterwards end[j] is where column j stops. */
static void stamp_branches(newton *s, const branch *branches, int branch_count, int *end) {
	for (const branch *b = branches; b < branches + branch_count; b++) {
		double complex series = 1 / b->impedance, own = series + I * (b->charging / 2);
		double complex ratio = b->shift == 0 ? 1 / b->tap : polar(1 / b->tap, -b->shift);
		s->admittance[s->column[b->from]] += own * (ratio * conj(ratio));
		s->admittance[s->column[b->to]] += own;
		s->row[end[b->to]] = b->from;
		s->admittance[end[b->to]++] = -series * conj(ratio);
		s->row[end[b->from]] = b->to;
		s->admittance[end[b->from]++] = -series * ratio;
	}
}

/* Sums the entries of parallel branches, and closes the gaps. */
static void merge_parallels(newton *s, int *place) {
	int kept = 0;
	for (int i = 0; i < s->bus_count; i++) place[i] = -1;
	for (int j = 0; j < s->bus_count; j++) {
		int k = s->column[j], end = s->column[j + 1];
		for (s->column[j] = kept; k < end; k++) {
			int i = s->row[k];
			if (place[i] >= s->column[j]) {
				s->admittance[place[i]] += s->admittance[k];
				continue;
			}
			place[i] = kept;
			s->row[kept] = i;
			s->admittance[kept++] = s->admittance[k];
		}
	}
	s->column[s->bus_count] = kept;
}

static int assemble_admittances(newton *s, const bus *buses, const branch *branches, int branch_count) {
	int n = s->bus_count, entries = n + 2 * branch_count;
	int *scratch = calloc(n + 1, sizeof *scratch);
	if (!scratch || !ALLOCATE(s->column, n) || !ALLOCATE(s->row, entries) || !ALLOCATE(s->admittance, entries)) {
		free(scratch);
		return 0;
	}
	for (int k = 0; k < branch_count; k++) scratch[branches[k].from]++, scratch[branches[k].to]++;
	s->column[0] = 0;
	for (int j = 0; j < n; j++) {
		int diagonal = s->column[j];
		s->column[j + 1] = diagonal + 1 + scratch[j];
		s->row[diagonal] = j;
		s->admittance[diagonal] = buses[j].shunt;
		scratch[j] = diagonal + 1;
	}
	stamp_branches(s, branches, branch_count, scratch);
	merge_parallels(s, scratch);
	free(scratch);
	return 1;
}

static int lay_out_jacobian(newton *s, const bus *buses) {
	int n = s->bus_count, entries = 0;
	if (!ALLOCATE(s->offset, n) || !ALLOCATE(s->jacobian_column, 2 * n) ||
	    !ALLOCATE(s->jacobian_row, 4 * (size_t)s->column[n]))
		return 0;
	s->offset[0] = 0;
	for (int i = 0; i < n; i++) s->offset[i + 1] = s->offset[i] + buses[i].unknowns;
	for (int j = 0; j < n; j++) {
		for (int unknown = s->offset[j]; unknown < s->offset[j + 1]; unknown++) {
			s->jacobian_column[unknown] = entries;
			for (int k = s->column[j]; k < s->column[j + 1]; k++) {
				const int *equation = &s->offset[s->row[k]];
				s->jacobian_row[entries] = equation[0];
				s->jacobian_row[entries + 1] = equation[0] + 1;
				entries += equation[1] - equation[0];
			}
		}
	}
	s->jacobian_column[s->offset[n]] = entries;
	/* Room for the column that the last bus may write in vain; the rest is never touched. */
	return ALLOCATE(s->jacobian, 2 * (size_t)entries) && ALLOCATE(s->step, s->offset[n]);
}

newton *newton_prepare(const bus *buses, int bus_count, const branch *branches, int branch_count) {
	newton *s = calloc(1, sizeof *s);
	if (!s) return NULL;
	s->bus_count = bus_count;
	/* KLU at its fastest here: a connected grid has no block triangular form
	 * to find, and per-unit rows need no scaling. */
	klu_defaults(&s->settings);
	s->settings.btf = 0;
	s->settings.scale = -1;
	if (assemble_admittances(s, buses, branches, branch_count) && lay_out_jacobian(s, buses) &&
	    ALLOCATE(s->voltage, bus_count) && ALLOCATE(s->current, bus_count))
		s->symbolic = klu_analyze(s->offset[bus_count], s->jacobian_column, s->jacobian_row, &s->settings);
	if (s->symbolic) return s;
	newton_free(s);
	return NULL;
}

void newton_free(newton *s) {
	if (!s) return;
	klu_free_numeric(&s->numeric, &s->settings);
	klu_free_symbolic(&s->symbolic, &s->settings);
	free(s->column), free(s->row), free(s->admittance), free(s->offset);
	free(s->jacobian_column), free(s->jacobian_row), free(s->jacobian);
	free(s->step), free(s->voltage), free(s->current);
	free(s);
}

/* Leaves the mismatches in step, and reports whether all are within the tolerance. */
static int balanced(newton *s, const bus *buses, const double *magnitude, const double *angle, double tolerance) {
	double complex *restrict current = s->current;
	for (int i = 0; i < s->bus_count; i++) {
		s->voltage[i] = polar(magnitude[i], angle[i]);
		current[i] = 0;
	}
	for (int j = 0; j < s->bus_count; j++) {
		double complex v = s->voltage[j];
		for (int k = s->column[j]; k < s->column[j + 1]; k++) current[s->row[k]] += s->admittance[k] * v;
	}
	for (int i = 0; i < s->bus_count; i++) {
		double complex mismatch = buses[i].scheduled - s->voltage[i] * conj(current[i]);
		s->step[s->offset[i]] = creal(mismatch);
		s->step[s->offset[i] + 1] = cimag(mismatch);
	}
	int within = 1;
	for (int k = 0; k < s->offset[s->bus_count]; k++) within &= fabs(s->step[k]) < tolerance;
	return within;
}

/* The unknowns are the angle and the relative change of magnitude. The term
 * V_i conj(Y_ij V_j) of S_i is then its own derivative by the second, and -j
 * times that by the first. Bus j's own power turns the other way. */
static void differentiate(newton *s) {
	for (int j = 0; j < s->bus_count; j++) {
		int first = s->offset[j], unknowns = s->offset[j + 1] - first;
		if (unknowns == 0) continue;
		double *by_angle = s->jacobian + s->jacobian_column[first];
		double *by_magnitude = s->jacobian + s->jacobian_column[first + 1];
		double complex v = s->voltage[j], power = v * conj(s->current[j]);
		double complex own = v * conj(s->admittance[s->column[j]] * v);
		/* A PV bus writes a magnitude column too, and the next bus overwrites it. */
		for (int k = s->column[j] + 1, at = unknowns; k < s->column[j + 1]; k++) {
			int i = s->row[k];
			double complex term = s->voltage[i] * conj(s->admittance[k] * v);
			by_angle[at] = cimag(term), by_angle[at + 1] = -creal(term);
			by_magnitude[at] = creal(term), by_magnitude[at + 1] = cimag(term);
			at += s->offset[i + 1] - s->offset[i];
		}
		/* The diagonal goes last, over what the loop wrote past the first column's end. */
		by_angle[0] = cimag(own - power);
		if (unknowns == 2) {
			by_angle[1] = creal(power - own);
			by_magnitude[0] = creal(own + power), by_magnitude[1] = cimag(own + power);
		}
	}
}

/* The first factorisation chooses the pivots, and all later ones keep them. */
static int factor(newton *s) {
	if (s->numeric)
		return klu_refactor(s->jacobian_column, s->jacobian_row, s->jacobian, s->symbolic, s->numeric, &s->settings);
	s->numeric = klu_factor(s->jacobian_column, s->jacobian_row, s->jacobian, s->symbolic, &s->settings);
	return s->numeric != NULL;
}

int newton_solve(newton *s, const bus *buses, double tolerance, double *magnitude, double *angle) {
	for (int i = 0; i < s->bus_count; i++) magnitude[i] = buses[i].magnitude, angle[i] = buses[i].angle;
	for (int steps = 0;; steps++) {
		if (balanced(s, buses, magnitude, angle, tolerance)) return steps;
		if (steps == step_limit) return -1;
		differentiate(s);
		if (!factor(s)) return -1;
		klu_solve(s->symbolic, s->numeric, s->offset[s->bus_count], 1, s->step, &s->settings);
		for (int i = 0; i < s->bus_count; i++) {
			const double *step = s->step + s->offset[i];
			int unknowns = s->offset[i + 1] - s->offset[i];
			angle[i] += unknowns > 0 ? step[0] : 0;
			magnitude[i] *= unknowns > 1 ? 1 + step[1] : 1;
		}
	}
}
