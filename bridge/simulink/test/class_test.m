% Runs the gateway and the class in Octave, from another folder than the export's.
1;

function fails(identifier, words, call)
    try
        call();
    catch failure
        assert(failure.identifier, identifier);
        assert(~isempty(strfind(failure.message, words)), failure.message);
        return
    end
    error('no error about %s', words);
end

function set_algorithm(controller, number)
    controller.Algorithm = number;
end

folder = getenv('EXPORT');
addpath(folder);
here = pwd();
pwq_build();
assert(pwd(), here);

c = PwqController(fullfile(folder, 'integrator.pwq'));
assert([c.NumStates, c.NumInputs, c.SampleTime, c.Guard, c.Algorithm], [2, 1, 1, 1, 2]);
x = [2; -2];
cost = 0;
for k = 1:100
    [u, status] = c.step(x);
    assert(status, PwqController.OK);
    cost = cost + x' * x + 0.1 * u^2;
    x = [1, 1; 0, 1] * x + [0.4; 0.6] * u;
    if mod(k, 3) == 0
        clear('pwq_mex');
    end
end
assert(cost, 9.956, 1e-3);
disp('ok   the loop closes, through clearing the MEX file');

tanks = PwqController(fullfile(folder, 'tanks.pwq'));
states = [1, 1, 1; 1.5, 0.1, 0.1; 9, 9, 9]';
[together, statuses] = tanks.step(states);
assert(size(together), [2, 3]);
assert(statuses(3), PwqController.INFEASIBLE);
for form = {[1; 1; 1], [1, 1, 1], single([1, 1, 1]), int16([1; 1; 1]), sparse([1; 1; 1])}
    tanks.reset();
    assert(tanks.step(form{1}), together(:, 1));
end
assert(tanks.step(states(:, 2)), together(:, 2));
assert(size(tanks.step(zeros(3, 0))), [2, 0]);
assert(tanks.value([[1; 0.8; 0.6], states(:, 1)]), [0, tanks.value([1, 1, 1])]);
disp('ok   rows, columns, other types and batches');

tanks.Guard = false;
tanks.Algorithm = 1;
twin = PwqController.loadobj(tanks.saveobj());
assert([twin.Guard, twin.Algorithm, twin.NumStates], [0, 1, 3]);

old = PwqController.loadobj(rmfield(tanks.saveobj(), 'State'));
assert([old.Guard, old.Algorithm], [0, 1]);

kiln = PwqController(fullfile(folder, 'kiln.pwq'));
assert([kiln.NumStates, kiln.NumMeasurements, kiln.NumInputs, kiln.NumSetpoints, kiln.NumDisturbances], [4, 3, 2, 2, 1]);
assert(kiln.Names.Setpoints, {'wall ''A'' <1>'; 'Stück'});
y = [7; 5; 3.375] + [0, 0.01, 0.03];
r = [7.2, 7.3, 7.4; 5, 5.1, 5];
twin = PwqController.loadobj(kiln.saveobj());
together = kiln.step(y, 'setpoint', r, 'Disturbance', 1.5);
twin.setDisturbance(1.5);
for k = 1:3
    twin.setSetpoint(r(:, k)');
    assert(twin.step(y(:, k)), together(:, k));
end
assert(kiln.Target, r(:, 3), 1e-9);
assert(kiln.Names.Margins, {'gas'; 'fan'; 'gas_rate'; 'fan_rate'; 'flame'});
fails('pwq:argument', 'not finite', @() kiln.step([y, Inf(3, 1)], 'Setpoint', [8, 6]));
fails('pwq:argument', '3 columns for 1 steps', @() kiln.step(y(:, 1), 'Setpoint', r));
fails('pwq:argument', 'not Ref', @() kiln.step(y, 'Ref', r));
fails('pwq:argument', 'names and values', @() kiln.step(y, r));
fails('pwq:argument', 'setpoint', @() kiln.setSetpoint([1, 2, 3]));
fails('pwq:argument', 'not within', @() kiln.setInputLimits([0, 0], [4, 3]));
fails('pwq:argument', 'differ in length', @() kiln.setInputLimits([1, 1], 2));
twin = PwqController.loadobj(twin.saveobj());
assert(kiln.step(y), twin.step(y));
kiln.Estimate = [9, 7.5, 5, 3];
assert(kiln.Estimate, [9; 7.5; 5; 3], 1e-12);
kiln.setApplied([0.6, 3]);
assert(abs(kiln.step(y(:, 1)) - [0.6; 3]) <= 0.6);
disp('ok   setpoints, disturbances and the estimate; a failed step and a saved object lose nothing');

fails('pwq:file', 'none.pwq', @() PwqController('none.pwq'));
fails('pwq:file', 'controller text', @() PwqController(uint8('A = 1')));
fails('pwq:argument', '2 states', @() c.step([1, 2, 3]));
fails('pwq:argument', '2 states', @() c.step([]));
fails('pwq:argument', 'not finite', @() c.step([1, NaN]));
fails('pwq:argument', 'real', @() c.step([1, 1i]));
fails('pwq:argument', 'numeric', @() c.step('ab'));
fails('pwq:argument', '1 or 2', @() set_algorithm(c, 3));
fails('pwq:argument', 'whole', @() set_algorithm(c, 1.5));
fails('pwq:argument', 'command', @() pwq_mex());
fails('pwq:argument', 'uint64', @() pwq_mex('reset', 1));
fails('pwq:argument', 'command', @() pwq_mex('step', uint64(1)));
fails('pwq:handle', 'never issued', @() pwq_mex('reset', uint64(1)));
assert(c.Algorithm, 2);
delete(c);
fails('pwq:handle', 'handle', @() c.step([0, 0]));
disp('ok   errors');

clear('all');
c = PwqController(fullfile(getenv('EXPORT'), 'integrator.pwq'));
assert(c.step([0, 0]), 0);
disp('ok   it works again after clear all');
