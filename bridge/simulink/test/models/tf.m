classdef tf
    % A stand-in for MATLAB's tf, with the properties that pwq_problem reads. Octave's own has no delays.
    properties
        Numerator, Denominator, InputName, OutputName, InputDelay, OutputDelay
        IODelay = 0
        Ts = 0
    end

    methods
        function self = tf(num, den)
            [self.Numerator, self.Denominator] = deal(num, den);
            [outputs, inputs] = size(num);
            [self.InputName, self.OutputName] = deal(repmat({''}, inputs, 1), repmat({''}, outputs, 1));
            [self.InputDelay, self.OutputDelay] = deal(zeros(inputs, 1), zeros(outputs, 1));
        end

        function [num, den] = tfdata(self)
            [num, den] = deal(self.Numerator, self.Denominator);
        end
    end
end
