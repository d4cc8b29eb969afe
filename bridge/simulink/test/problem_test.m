% Writes problem files from stand-ins for MATLAB's models, and has the pwq command run them.
addpath('build/lib/pwq/matlab', 'bridge/simulink/test/models');
file = fullfile(getenv('EXPECTED'), 'written.toml');

function run = simulated(file, flags)
    [status, printed] = system(['pwq simulate ', file, ' --json ', flags]);
    assert(status, 0);
    run = jsondecode(printed);
end

column = tf({12.8, -18.9; 6.6, [0, -19.4]}, {[16.7, 1], [21, 1]; [10.9, 1], [14.4, 1]});
column.IODelay = [0, 2; 4, 0];
column.InputDelay = [1; 1];
column.OutputDelay = [0; 2];
column.OutputName = {'top "x"'; 'Rückstand \'};
pwq_problem(file, column, 'plant.sample_time', 1, 'cost.Qy', eye(2), 'cost.R_rate', [1, 1], 'limits.u_min', -0.5, 'limits.u_max', 0.5, ...
            'limits.du_min', -0.05, 'limits.du_max', 0.05, 'limits.y_max', Inf, 'setpoint.min', -1, 'setpoint.max', 1, ...
            'policy.max_work', Inf, 'simulation.steps', 150, 'simulation.setpoints', [0, 1, 0; 75, 1, 1]);
run = simulated(file, '');
assert(run.cost, simulated('examples/transfer/wood_berry.toml', '').cost, 1e-9);
assert(run.step_responses(2).output, 'Rückstand \');

% The same discrete plant twice: three samples of delay, and a measured disturbance.
keys = {'plant.disturbances', 'feed', 'cost.Qy', 1, 'cost.R', 1, 'setpoint.min', -1, 'setpoint.max', 1, 'observer', true};
for model = {tf({[0, 0.5], [0, 2]}, {[1, -0.5], [1, -0.5]}), ss(0.5, [0.5, 2], 1, [0, 0], 0.1)}
    plant = model{1};
    plant.Ts = 0.1;
    plant.InputDelay = [3; 0];
    pwq_problem(file, plant, keys{:});
    run = simulated(file, '--setpoint 1 --steps 5');
    assert(run.y(4:5).', [0, 0.5 * run.u(1)], 1e-12);
end

plant.OutputDelay = 1;
fail('pwq_problem(file, plant, keys{:})', 'give tf');
fail('pwq_problem(file, column, ''cost.Qy'')', 'names and values');
disp('ok   pwq_problem');
