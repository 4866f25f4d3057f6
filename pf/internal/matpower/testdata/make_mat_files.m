% Writes the .mat files of this folder. Run it here with GNU Octave.
version = '2';
baseMVA = int16(50);
bus = [7 3 0 0 0 0 1 1.02 5 110 1 1.1 0.9; 3 2 20 5 1 2 2 1.01 -1 110 4 1.08 0.92; 90 1 40 10 0 0 2 0 0 20 5 1.05 0.95];
gen = [7 0 1 Inf -Inf 1.02 60 1 200 0; 3 15 2 30 -20 1.01 25 0 40 5];
branch = [7 3 0.01 0.1 0.02 100 110 120 0 0 1; 3 90 0.02 0.2 0 80 80 95 0.98 30 1; 7 90 0.03 0.3 0 0 0 0 0 0 0];
bus_name = char('North', 'Mill Lane', 'B');
save('-v6', 'loose_v6.mat', 'version', 'baseMVA', 'bus', 'gen', 'branch', 'bus_name');

mpc = struct('version', version, 'baseMVA', 50, 'bus', bus, 'gen', gen, 'branch', branch);
mpc.bus_name = {'North'; 'Mill Lane'; 'B'};
mpc.gencost = single([2 0 0 4 1 2 3 4; 2 0 0 4 0 0 9 0]);
mpc.A = sparse([1 0; 0 2]);
mpc.other = struct('z', 1i, 'cube', ones(1, 2, 2), 'list', {{true, ''; [], 'Töölö'}}, 'many', struct('a', {1, 2}));
save('-v6', 'struct_v6.mat', 'mpc');
winter = mpc;
save('-v7', 'struct_v7.mat', 'winter');

chgtab = [1 0 3 2 11 1 0];
save('-v7', 'changes_v7.mat', 'chgtab');
