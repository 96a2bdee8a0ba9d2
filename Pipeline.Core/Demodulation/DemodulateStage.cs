using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Demodulation;

/// <summary>Channel filter, detector, resampler to the audio rate, and squelch.</summary>
internal sealed class DemodulateStage<T> : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The squelch fades the audio in and out over this time, or it would click.</summary>
    private const double FadeSeconds = 0.002;

    private readonly Downconverter<T> _channel;
    private readonly Detector _detector;
    private readonly Resampler _resampler;
    private readonly Block<T> _output;
    private readonly Squelch<T>? _squelch;
    private readonly double _fadeStep;
    private double _volume;
    private long? _nextIndex;

    public DemodulateStage(DemodulateSettings settings, ChannelPlan plan, double audioBandwidthHz, StreamFormat input)
    {
        _channel = new(plan, input, LaneWidth.Best);
        double rateHz = _channel.Output.SampleRateHz;
        double step = rateHz / settings.AudioRateHz;
        double pass = Math.Min(audioBandwidthHz / rateHz, DemodulateSettings.WidestPassband);
        _detector = new(settings, rateHz, settling: (2 * _channel.Delay / plan.Decimation) + 1);
        _resampler = new(new(pass, DemodulateSettings.StopOverPass * pass), step);
        _squelch = settings.SquelchDb is { } squelchDb ? new(squelchDb, plan, input) : null;
        _fadeStep = 1 / (FadeSeconds * settings.AudioRateHz);
        _volume = _squelch is null ? 1 : 0;
        _output = new(new(1, settings.AudioRateHz)
        {
            IsReal = true,
            BlockCapacity = (int)(_channel.Output.BlockCapacity / step) + 2,
            SourceStep = _channel.Output.SourceStep * step,
            SourceOffset = input.SourceOffset,
        });
    }

    public override StreamFormat Output => _output.Format;

    public override Block<T>? Process(Block<T> input)
    {
        Block<T> channel = _channel.Process(input);
        ReadOnlySpan<bool> isOpen = _squelch is null ? [] : _squelch.Process(input);
        _output.Count = _output.Capacity;
        Span<T> audio = _output.Re(0);
        Span<T> re = channel.Re(0);
        Span<T> im = channel.Im(0);
        int count = 0;
        for (int n = 0; n < re.Length; n++)
        {
            _resampler.Push(_detector.Next(new(double.CreateTruncating(re[n]), double.CreateTruncating(im[n]))));
            double fade = _squelch is null || isOpen[n] ? _fadeStep : -_fadeStep;
            while (_resampler.TryPull(out double value))
            {
                _volume = Math.Clamp(_volume + fade, 0, 1);
                audio[count++] = T.CreateTruncating(_volume * value);
            }
        }

        _output.FirstIndex = _nextIndex ?? (long)Math.Round(channel.FirstIndex * channel.Format.SourceStep / Output.SourceStep);
        _output.Count = count;
        _nextIndex = _output.FirstIndex + count;
        _output.FollowGap(input);
        return _output;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not DemodulateStage<T> old) return;
        _nextIndex = old._nextIndex;
        _channel.Continue(old._channel);
        _detector.Continue(old._detector);
        _resampler.Continue(old._resampler);
        _volume = old._volume;
        if (old._squelch is not null) _squelch?.Continue(old._squelch);

        // The audio's indices run on through a change of the input's rate, so their tie to the source's indices moves.
        double shift = (_nextIndex ?? 0) * (old.Output.SourceStep - Output.SourceStep);
        _output.Format = Output with { SourceOffset = old.Output.SourceOffset + shift };
    }
}
