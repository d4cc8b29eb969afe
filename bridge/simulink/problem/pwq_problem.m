function pwq_problem(file, system, varargin)
    %PWQ_PROBLEM Writes a problem file for a tf, zpk or ss model, with its delays and its names.
    %   pwq_problem('column.toml', G, 'plant.sample_time', 1, 'cost.Qy', 1, 'cost.R_rate', 1, ...
    %               'setpoint.min', -1, 'setpoint.max', 1)
    %
    %   Each name is a table of the problem file, a dot and a key; a table alone, with true, is an empty one.
    %   The model's last inputs are the measured disturbances that 'plant.disturbances' names.
    %   All times are in the model's own unit. The pwq command checks the file, and realises a transfer matrix.
    names = cellfun(@char, varargin(1:2:end), 'UniformOutput', false);
    values = varargin(2:2:end);
    if numel(names) ~= numel(values) || any(cellfun(@isempty, regexp(names, '^\w+(\.\w+)?$', 'once')))
        error('pwq:argument', 'after the model come names and values, as in ''cost.Qy'', 1');
    end
    disturbances = 0;
    if any(strcmpi(names, 'plant.disturbances'))
        disturbances = numel(cellstr(values{strcmpi(names, 'plant.disturbances')}));
    end

    if isa(system, 'ss')
        own = stateSpace(system, disturbances);
    else
        own = transferMatrix(system);
    end
    own(end + 1, :) = {'plant.continuous', toml(system.Ts == 0)};
    if system.Ts > 0
        own(end + 1, :) = {'plant.sample_time', toml(system.Ts)};
    end
    labels = {'plant.inputs', system.InputName(1:end - disturbances); 'plant.outputs', system.OutputName};
    for i = 1:size(labels, 1)
        if ~any(cellfun(@isempty, labels{i, 2})) && ~any(strcmpi(names, labels{i, 1}))
            own(end + 1, :) = {labels{i, 1}, toml(labels{i, 2})}; %#ok<AGROW>
        end
    end

    texts = cellfun(@toml, values, 'UniformOutput', false);
    texts(~cellfun(@(name) any(name == '.'), names) & strcmp(texts, 'true')) = {'{}'};
    lines = [own; names(:), texts(:)].';
    [out, reason] = fopen(char(file), 'w');
    if out < 0
        error('pwq:file', 'cannot write %s: %s', char(file), reason);
    end
    fwrite(out, unicode2native(sprintf('%s = %s\n', lines{:}), 'UTF-8'));
    if fclose(out) ~= 0
        error('pwq:file', 'cannot write %s', char(file));
    end
end

function keys = transferMatrix(system)
    [num, den] = tfdata(system);
    deadTime = system.IODelay + system.InputDelay(:).' + system.OutputDelay(:) + zeros(size(num));
    keys = {'plant.num', polynomials(num); 'plant.den', polynomials(den); 'plant.dead_time', rows(deadTime * delayUnit(system))};
end

function keys = stateSpace(system, disturbances)
    inputs = 1:numel(system.InputName) - disturbances;
    others = numel(inputs) + (1:disturbances);
    if any(system.OutputDelay) || any(system.InternalDelay) || any(system.InputDelay(others))
        error('pwq:argument', 'an ss model may have delays on its controlled inputs only; for others, give tf(model)');
    end
    [A, B, C, D] = ssdata(system);
    if any(any(D(:, others)))
        error('pwq:argument', 'a measured disturbance must act on the states, but its column of D is not 0');
    end
    keys = {'plant.A', rows(A); 'plant.B', rows(B(:, inputs)); 'plant.C', rows(C); 'plant.D', rows(D(:, inputs));
            'plant.input_delay', toml(system.InputDelay(inputs) * delayUnit(system))};
    if disturbances > 0
        keys(end + 1, :) = {'plant.E', rows(B(:, others))};
    end
    if ~any(cellfun(@isempty, system.StateName))
        keys(end + 1, :) = {'plant.states', toml(system.StateName)};
    end
end

function unit = delayUnit(system)
    % A discrete model counts its delays in samples.
    unit = 1;
    if system.Ts > 0
        unit = system.Ts;
    end
end

function text = polynomials(cells)
    row = @(entries) list(@(p) list(@toml, num2cell(p)), entries);
    text = list(row, num2cell(cells, 2));
end

function text = rows(matrix)
    text = list(@(row) list(@toml, num2cell(row)), num2cell(matrix, 2));
end

function text = list(write, cells)
    text = ['[', strjoin(cellfun(write, cells(:).', 'UniformOutput', false), ', '), ']'];
end

function text = toml(value)
    if isa(value, 'string')
        text = toml(convertStringsToChars(value));
    elseif ischar(value)
        text = jsonencode(value);
    elseif iscell(value)
        text = list(@toml, value);
    elseif ~(isnumeric(value) || islogical(value)) || ~isreal(value)
        error('pwq:argument', 'a value must be real numbers or text, not this %s', class(value));
    elseif isscalar(value) && islogical(value)
        text = mat2str(value);
    elseif isscalar(value)
        text = lower(sprintf('%.17g', full(value)));
    elseif isvector(value)
        text = list(@toml, num2cell(value));
    else
        text = rows(value);
    end
end
