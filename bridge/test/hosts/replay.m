% What replay.h does, in Octave.
given = argv();
pwq_build();
controller = PwqController(given{1});
controller.Guard = str2double(given{2});
width = str2double(given(3:end));
for sample = fscanf(stdin, '%f', [sum(width(1:8)), Inf])
    parts = mat2cell(sample, width(1:8));
    if width(4) > 0
        parts(2:4) = cellfun(@(rows) reshape(rows, [], 10).', parts(2:4), 'UniformOutput', false);
    end
    [y, r, d, l, p, applied, low, high] = parts{:};
    if ~isempty(low)
        controller.setInputLimits(low, high);
    end
    named = {'Setpoint', 'Disturbance', 'Limits', 'Schedule', 'Applied'; r, d, l, p, applied}(:, width(2:6) > 0);
    [u, status] = controller.step(y, named{:});
    printf('%d%s\n', status, sprintf(' %.17g', [u; controller.Target; controller.Estimate(1:width(11)); ...
                                                 controller.Margins; controller.Gaps(1:width(13))]));
end
