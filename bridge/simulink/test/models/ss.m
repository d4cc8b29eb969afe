classdef ss
    % A stand-in for MATLAB's ss, with the properties that pwq_problem reads.
    properties
        Matrices, StateName, InputName, OutputName, InputDelay, Ts
        OutputDelay = 0
        InternalDelay = []
    end

    methods
        function self = ss(A, B, C, D, Ts)
            [self.Matrices, self.Ts, self.InputDelay] = deal({A, B, C, D}, Ts, zeros(size(B, 2), 1));
            unnamed = @(count) repmat({''}, count, 1);
            [self.StateName, self.InputName, self.OutputName] = deal(unnamed(size(A, 1)), unnamed(size(B, 2)), unnamed(size(C, 1)));
        end

        function [A, B, C, D] = ssdata(self)
            [A, B, C, D] = self.Matrices{:};
        end
    end
end
