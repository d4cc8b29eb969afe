% What replay.h does, in Octave.
given = argv();
pwq_build();
controller = PwqController(given{1});
controller.Guard = str2double(given{2});
width = str2double(given(3:end));
for sample = fscanf(stdin, '%f', [sum(width(1:7)), Inf])
    parts = mat2cell(sample, width(1:7));
    [y, r, d, p, applied, low, high] = parts{:};
    if ~isempty(low)
        controller.setInputLimits(low, high);
    end
    named = {'Setpoint', 'Disturbance', 'Schedule', 'Applied'; r, d, p, applied}(:, width(2:5) > 0);
    [u, status] = controller.step(y, named{:});
    printf('%d%s\n', status, sprintf(' %.17g', [u; controller.Target; controller.Estimate(1:width(10)); ...
                                                 controller.Margins; controller.Gaps(1:width(12))]));
end
