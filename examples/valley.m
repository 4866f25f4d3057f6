function mpc = valley
% A made-up grid of seven buses: a 220 kV triangle that feeds a 110 kV ring
% through two transformers. Copy it to start a case of your own.
%
%   gridflow solve examples/valley.m
%
% Powers are in MW and MVAr. Voltages and impedances are in per unit, the
% impedances on baseMVA. Angles are in degrees.

mpc.version = '2';
mpc.baseMVA = 100;

% type: 1 is a load bus (PQ), 2 holds its voltage (PV), 3 is the reference.
% Bus numbers need not be consecutive. Bs is a capacitor's MVAr at 1 p.u.
%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	220	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	220	1	1.1	0.9;
	3	1	90	30	0	0	1	1	0	220	1	1.1	0.9;
	11	1	35	12	0	0	2	1	0	110	1	1.05	0.95;
	12	1	60	22	0	15	2	1	0	110	1	1.05	0.95;
	13	2	10	3	0	0	2	1	0	110	1	1.05	0.95;
	14	1	45	15	0	0	2	1	0	110	1	1.05	0.95;
];

% Vg is the voltage that a unit holds. The solver sets Pg at the reference bus.
% The wind farm reaches its Qmax, so --q-limits changes the answer.
%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	150	-100	1.04	300	1	300	0;
	2	120	0	80	-50	1.03	160	1	150	20;
	13	30	0	8	-8	1.04	45	1	40	0;
];

% b is the total line charging and rateA the rating in MVA. A ratio of 0 marks
% a line; a transformer has its tap at the from bus.
%	from	to	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.009	0.058	0.096	300	0	0	0	0	1	-360	360;
	1	3	0.007	0.046	0.076	300	0	0	0	0	1	-360	360;
	2	3	0.011	0.071	0.118	300	0	0	0	0	1	-360	360;
	3	11	0.002	0.075	0	160	0	0	0.98	0	1	-360	360;
	2	14	0.002	0.075	0	160	0	0	0.99	0	1	-360	360;
	11	12	0.018	0.059	0.006	100	0	0	0	0	1	-360	360;
	12	13	0.025	0.082	0.009	100	0	0	0	0	1	-360	360;
	13	14	0.021	0.069	0.007	100	0	0	0	0	1	-360	360;
	14	11	0.032	0.105	0.011	100	0	0	0	0	1	-360	360;
];

% Optional. A power flow does not use costs, but --save keeps them.
%	model	startup	shutdown	n	c2	c1	c0
mpc.gencost = [
	2	0	0	3	0.02	45	0;
	2	0	0	3	0.01	12	0;
	2	0	0	3	0	0	0;
];

% Optional, in the order of mpc.bus.
mpc.bus_name = {
	'Intertie';
	'High Dam';
	'Junction 220';
	'Junction 110';
	'Old Town';
	'Wind Ridge';
	'Sawmill';
};
