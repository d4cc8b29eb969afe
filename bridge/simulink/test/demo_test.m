% Runs the exported demonstration against stand-ins for Simulink's commands, then simulates the diagram that
% it drew and compares the run with that of the pwq command.
1;

function loaded = bdIsLoaded(model)
    loaded = strcmp(model, 'tanks_loop');
end

function new_system(model)
    global diagram
    diagram = struct('name', model, 'blocks', containers.Map(), 'sources', containers.Map());
end

function set_param(model, varargin)
    global diagram
    assert(model, diagram.name);
    diagram.settings = struct(varargin{:});
end

function add_block(type, path, varargin)
    global diagram
    diagram.blocks(path(numel(diagram.name) + 2:end)) = struct('Type', type, varargin{:});
end

function add_line(model, from, to, varargin)
    global diagram
    assert(isKey(diagram.blocks, strtok(from, '/')) && isKey(diagram.blocks, strtok(to, '/')));
    assert(~isKey(diagram.sources, to));
    diagram.sources(to) = from;
end

function open_system(model)
end

function value = entering(name, port)
    global diagram
    [source, from] = strtok(diagram.sources(sprintf('%s/%d', name, port)), '/');
    from = str2double(from(2:end));
    block = diagram.blocks(source);
    switch block.Type
        case 'built-in/Bias'
            value = entering(source, 1) + eval(block.Bias);
        case 'built-in/DiscreteStateSpace'
            assert(eval(block.D), zeros(rows(eval(block.C)), columns(eval(block.B))));
            value = eval(block.C) * diagram.states(source);
        case 'built-in/Delay'
            value = diagram.states(source)(1);
        case 'built-in/Demux'
            value = entering(source, 1)(from);
        case 'built-in/Mux'
            value = cell2mat(arrayfun(@(i) entering(source, i), (1:eval(block.Inputs))', 'UniformOutput', false));
        case 'built-in/FromWorkspace'
            changes = eval(block.VariableName);
            value = changes(find(changes(:, 1) <= diagram.time, 1, 'last'), 2:end)';
        case 'built-in/S-Function'
            value = diagram.outputs{from};
    end
end

function start_blocks()
    global diagram
    diagram.states = containers.Map();
    for name = keys(diagram.blocks)
        block = diagram.blocks(name{1});
        if isfield(block, 'DelayLength')
            diagram.states(name{1}) = repmat(eval(block.InitialCondition), eval(block.DelayLength), 1);
        elseif isfield(block, 'InitialCondition')
            diagram.states(name{1}) = eval(block.InitialCondition);
        end
    end
end

function update_blocks()
    global diagram
    next = containers.Map();
    for name = keys(diagram.states)
        [block, state, input] = deal(diagram.blocks(name{1}), diagram.states(name{1}), entering(name{1}, 1));
        if isfield(block, 'DelayLength')
            next(name{1}) = [state(2:end); input];
        else
            next(name{1}) = eval(block.A) * state + eval(block.B) * input;
        end
    end
    diagram.states = next;
end

% The signals at some of the block's ports, as a preview if one of them is.
function value = at_ports(ports, ahead)
    value = entering('Controller', ports(1));
    if ahead > 0
        value = cell2mat(arrayfun(@(port) entering('Controller', port) + zeros(ahead + 1, 1), ports, 'UniformOutput', false));
    end
end

% Simulates the diagram, in which the block's further inputs are those named, and compares its scopes.
function compare(plant, inputs, scopes, ports = num2cell(1 + (1:numel(inputs))))
    global diagram
    expected = jsondecode(fileread(fullfile(getenv('EXPECTED'), [plant '.json'])));
    block = diagram.blocks('Controller');
    assert(block.FunctionName, 'pwq_sfunction');
    parameters = eval(['{' block.Parameters '}']);
    controller = PwqController(parameters{1});
    controller.Guard = parameters{2};
    assert([eval(diagram.blocks('Plant').SampleTime), eval(diagram.settings.FixedStep)], [0.3, 0.3]);
    assert(eval(diagram.settings.StopTime), expected.time(end), 1e-9);
    start_blocks();
    for k = 1:rows(expected.u)
        diagram.time = expected.time(k);
        named = [inputs; cellfun(@(own) at_ports(own, controller.PreviewSteps), ports, 'UniformOutput', false)];
        [u, status] = controller.step(entering('Controller', 1), named{:});
        diagram.outputs = {u, status, controller.Target};
        for scope = scopes
            assert(entering(scope{1}, 1), expected.(scope{1})(k, :)', 1e-9);
        end
        update_blocks();
    end
end

global diagram
addpath(getenv('EXPORT'));
assert(tanks_demo(), 'tanks_loop2');
assert(diagram.blocks('Controller').Description, ['x: it''s "left" */ 100%d\ [m], end [m], höhe <3> ??/ ["a" & ''b'']. ', ...
                                                  'u: pump 1 [m3/s], der [%].']);
compare('tanks', {}, {'x', 'u', 'status'});
kiln_demo();
assert(eval(['{' diagram.blocks('Controller').Parameters '}']){3}, 'setpoint target disturbance');
compare('kiln', {'Setpoint', 'Disturbance'}, {'y', 'u', 'status', 'target'});
with_library = diagram;
oven_demo();
block = diagram.blocks('Controller');
assert({block.FunctionName, eval(['{' block.Parameters '}'])}, {'oven_sfunction', {1, 'setpoint target disturbance'}});
assert([keys(diagram.sources), values(diagram.sources)], [keys(with_library.sources), values(with_library.sources)]);
ovens_demo();
compare('ovens', {'Setpoint', 'Disturbance', 'Limits'}, {'y', 'u', 'target'}, {2:3, 4, 5:8});
disp('ok   the demonstrations draw the loops that pwq simulate runs');
