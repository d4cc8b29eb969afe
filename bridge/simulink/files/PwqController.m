classdef PwqController < handle
    %PWQCONTROLLER A pwq controller, for MATLAB and Octave. Run pwq_build once first.
    %   controller = PwqController('plant.pwq');
    %   [u, status] = controller.step([2; -2]);
    %   u = controller.step(y, 'Setpoint', r);
    %
    %   All signals are absolute, in the order and the units of the problem file.

    properties (Constant)
        OK = 0          % the network's move, or the LQR move where that is optimal
        FALLBACK = 1    % the guard chose the first move of an optimal or verified plan
        INFEASIBLE = 2  % the best plan passes a hard limit
        UNVERIFIED = 3  % no plan is known to keep the limits, or none yet, or a reading has long been missing
    end

    properties (SetAccess = private)
        NumStates
        NumInputs
        NumMeasurements % what a step takes: the states or, with an observer, the measured outputs
        NumSetpoints
        NumDisturbances
        Names           % a struct of cell arrays: Measurements, Inputs, States, Setpoints, Disturbances, Schedule, Margins, Limits
        PreviewSteps    % how many samples beyond the present one a preview may tell
        SampleTime      % seconds
    end

    properties (Dependent)
        Guard           % true, or false for the network's policy alone
        Algorithm       % 2 or 1
        Estimate        % the plant's state at the last measurement
    end

    properties (Dependent, SetAccess = private)
        Target          % the setpoint really aimed at
        Margins         % how far the loop stays inside the limits of each of Names.Margins
        Gaps            % for each measurement, the steps in a row at which its reading was left out
    end

    properties (Access = private)
        Text
        Options = [1, 2]
    end

    properties (Access = private, Transient)
        Handle = uint64(0)
    end

    methods
        function self = PwqController(source)
            %PWQCONTROLLER Loads a controller from the name of its file, or from its bytes as uint8.
            if isa(source, 'uint8')
                self.Text = source;
            else
                [file, reason] = fopen(char(source), 'r');
                if file < 0
                    error('pwq:file', 'cannot open %s: %s', char(source), reason);
                end
                self.Text = fread(file, Inf, '*uint8');
                fclose(file);
            end
            [self.Handle, self.NumMeasurements, self.NumInputs, self.SampleTime] = pwq_mex('init', self.Text);
            kinds = {'Measurements', 'Inputs', 'States', 'Setpoints', 'Disturbances', 'Schedule', 'Margins', 'Limits'};  % as in pwq.h
            decode = @(bytes) native2unicode(bytes, 'UTF-8');
            for k = 1:numel(kinds)
                names.(kinds{k}) = cellfun(decode, pwq_mex('names', self.Handle, k - 1), 'UniformOutput', false);
            end
            self.Names = names;
            self.PreviewSteps = pwq_mex('ahead', self.Handle);
            self.NumStates = numel(names.States);
            self.NumSetpoints = numel(names.Setpoints);
            self.NumDisturbances = numel(names.Disturbances);
        end

        function [u, status] = step(self, y, varargin)
            %STEP The input for the measurement y, as a column. A matrix takes one step for each column, in order.
            %   step(y, 'Setpoint', r, 'Disturbance', d, 'Limits', l, 'Schedule', p, 'Applied', u) first sets any of those.
            %   Each has one column, or one for each step. For a single step, the first three may be a preview,
            %   with a row for each sample. After an error the controller is as it was.
            %   With an observer, NaN in y is a missing reading.
            y = self.columns(y, self.NumMeasurements);
            if isempty(varargin)
                [u, status] = pwq_mex('step', self.Handle, y);
                status = double(status);
                return
            end
            [commands, values] = self.signals(varargin, size(y, 2));
            u = zeros(self.NumInputs, size(y, 2));
            status = zeros(1, size(y, 2));
            before = pwq_mex('state', self.Handle);
            try
                for k = 1:size(y, 2)
                    for i = 1:numel(commands)
                        if size(y, 2) == 1
                            self.give(commands{i}, values{i});
                        else
                            self.give(commands{i}, values{i}(:, min(k, size(values{i}, 2))));
                        end
                    end
                    [u(:, k), reached] = pwq_mex('step', self.Handle, y(:, k));
                    status(k) = double(reached);
                end
            catch failure
                pwq_mex('state', self.Handle, before);
                rethrow(failure);
            end
        end

        function setSetpoint(self, r)
            %SETSETPOINT Holds until it is changed. At first it is the operating point.
            %   This and the next two also take a preview: a row for each sample, from the present one on.
            self.give('setpoint', self.samples(r, self.NumSetpoints));
        end

        function setDisturbance(self, d)
            %SETDISTURBANCE Holds until it is changed. At first it is the operating point.
            self.give('disturbance', self.samples(d, self.NumDisturbances));
        end

        function setLimits(self, values)
            %SETLIMITS Gives the moving limits of Names.Limits until they are changed. At first they are the file's.
            self.give('limits', self.samples(values, numel(self.Names.Limits)));
        end

        function setSchedule(self, value)
            %SETSCHEDULE Gives a schedule's parameter until it is changed. At first it is the first point.
            pwq_mex('schedule', self.Handle, self.doubles(value));
        end

        function setApplied(self, u)
            %SETAPPLIED Tells the next step which input was really applied last, if it was not this controller's.
            pwq_mex('applied', self.Handle, self.doubles(u));
        end

        function setInputLimits(self, low, high)
            %SETINPUTLIMITS Narrows the limits of the file until they are changed.
            pwq_mex('limits', self.Handle, self.doubles(low), self.doubles(high));
        end

        function cost = value(self, x)
            %VALUE The network's estimate of the cost to go from the state x, or from each of its columns.
            cost = pwq_mex('value', self.Handle, self.columns(x, self.NumStates));
        end

        function reset(self)
            %RESET Forgets the estimate, the last inputs, the margins and the guard's plan.
            pwq_mex('reset', self.Handle);
        end

        function r = get.Target(self)
            r = pwq_mex('target', self.Handle);
        end

        function margins = get.Margins(self)
            margins = pwq_mex('margins', self.Handle);
        end

        function steps = get.Gaps(self)
            steps = pwq_mex('gaps', self.Handle);
        end

        function x = get.Estimate(self)
            x = pwq_mex('estimate', self.Handle);
        end

        function set.Estimate(self, x)
            pwq_mex('estimate', self.Handle, self.doubles(x));
        end

        function on = get.Guard(self)
            on = self.Options(1) == 1;
        end

        function set.Guard(self, on)
            self.setOption(1, on);
        end

        function number = get.Algorithm(self)
            number = self.Options(2);
        end

        function set.Algorithm(self, number)
            self.setOption(2, number);
        end

        function saved = saveobj(self)
            saved = struct('Text', self.Text, 'Options', self.Options, 'State', pwq_mex('state', self.Handle));
        end

        function delete(self)
            if self.Handle ~= 0
                live = self.Handle;
                self.Handle = uint64(0);
                pwq_mex('terminate', live);
            end
        end
    end

    methods (Static)
        function self = loadobj(saved)
            self = PwqController(saved.Text);
            self.Guard = saved.Options(1);
            self.Algorithm = saved.Options(2);
            if isfield(saved, 'State')
                pwq_mex('state', self.Handle, saved.State);
            end
        end
    end

    methods (Access = private)
        function x = doubles(~, x)
            if ~isnumeric(x)
                error('pwq:argument', 'a signal must be numeric, not %s', class(x));
            end
            x = full(double(x));
        end

        function x = columns(self, x, height)
            x = self.doubles(x);
            if isrow(x) && height > 1
                x = x.';
            end
        end

        function x = samples(self, x, width)
            % Turns a vector or a preview into a column for each sample.
            x = self.doubles(x);
            if self.PreviewSteps > 0 && ismatrix(x) && size(x, 2) == width && ~isempty(x)
                x = x.';
            elseif isvector(x) || isempty(x)
                x = x(:);
            else
                error('pwq:argument', 'expected a vector or, with a [preview], a row of %d values for each sample', width);
            end
        end

        function give(self, command, values)
            kinds = struct('setpoint', 3, 'disturbance', 4, 'limits', 7);  % as in pwq.h
            if size(values, 2) > 1 || strcmp(command, 'limits')
                pwq_mex('preview', self.Handle, kinds.(command), values);
            else
                pwq_mex(command, self.Handle, values);
            end
        end

        function [commands, values] = signals(self, pairs, steps)
            % Reads names and values into the gateway's commands and their matrices.
            heights = struct('setpoint', self.NumSetpoints, 'disturbance', self.NumDisturbances, 'schedule', 1, ...
                             'applied', self.NumInputs, 'limits', numel(self.Names.Limits));
            isText = @(name) ischar(name) || isa(name, 'string');
            if mod(numel(pairs), 2) || ~all(cellfun(isText, pairs(1:2:end)))
                error('pwq:argument', 'after y, step takes names and values, as in step(y, ''Setpoint'', r)');
            end
            commands = cellfun(@(name) lower(char(name)), pairs(1:2:end), 'UniformOutput', false);
            values = pairs(2:2:end);
            for i = 1:numel(commands)
                if ~isfield(heights, commands{i})
                    error('pwq:argument', 'step knows Setpoint, Disturbance, Limits, Schedule and Applied, not %s', char(pairs{2 * i - 1}));
                end
                if steps == 1 && self.PreviewSteps > 0 && ~any(strcmp(commands{i}, {'schedule', 'applied'}))
                    values{i} = self.samples(values{i}, heights.(commands{i}));
                    continue
                end
                values{i} = self.columns(values{i}, heights.(commands{i}));
                if isempty(values{i})
                    values{i} = zeros(0, 1);
                elseif ~any(size(values{i}, 2) == [1, steps])
                    error('pwq:argument', '%s has %d columns for %d steps', commands{i}, size(values{i}, 2), steps);
                end
            end
        end

        function setOption(self, option, value)
            pwq_mex('option', self.Handle, option, double(value));
            self.Options(option) = double(value);
        end
    end
end
