function mpc = spur
% A triangle with a spur to bus 40, and a loaded bus that is cut off.
% The spur gives way when everything is scaled by about 2.
mpc.version = '2';
mpc.baseMVA = 100;
% bus type PD QD GS BS area VM VA baseKV zone VMAX VMIN
mpc.bus = [
	30 1 40 10 0 0 1 1 0 132 1 1.05 0.95;
	10 3  0  0 0 0 1 1 0 132 1 1.05 0.95;
	20 2 20  5 0 0 1 1 0 132 1 1.05 0.95;
	40 1 45 15 0 0 2 1 0   0 1 1.05 0.95;
	50 1  7  1 0 0 2 1 0 132 1 1.05 0.95;
];
% bus PG QG QMAX QMIN VG MBASE status PMAX PMIN
mpc.gen = [
	10 50 0 300 -300 1.02 100 1 300 0;
	20 40 0  10  -10 1.02 100 1  45 0;
];
% from to R X B rateA rateB rateC tap shift status
mpc.branch = [
	10 20 0.010 0.04 0.02 150 0 0 0 0 1;
	10 30 0.010 0.05 0.02 150 0 0 0 0 1;
	20 30 0.010 0.05 0.02   0 0 0 0 0 1;
	30 40 0.040 0.35 0.00  40 0 0 0 0 1;
	40 50 0.010 0.05 0.00  40 0 0 0 0 0;
];
mpc.bus_name = {'=1+1'; 'Dam, "upper"'; 'Åsen'; '<script>x</script>'; 'Islet'};
