namespace Pipeline.Core.Demodulation;

/// <summary>Recovers audio from a filtered channel whose carrier is at 0 Hz, one snapshot at a time.</summary>
/// <param name="settings">The mode and its levels.</param>
/// <param name="rateHz">The channel's sample rate.</param>
/// <param name="settling">How many snapshots the channel filter takes to fill. AM and FM are silent meanwhile, or they would click.</param>
internal sealed class Detector(DemodulateSettings settings, double rateHz, long settling)
{
    /// <summary>The amplitude of a fully modulated signal, which leaves 6 dB for overshoot and noise.</summary>
    private const double Level = 0.5;

    private const double MeanSeconds = 0.05;
    private const double ReleaseSeconds = 1;

    private readonly double _gain = Math.Pow(10, settings.GainDb / 20);
    private readonly double _perRadian = Level * rateHz / (Math.Tau * settings.DeviationHz);
    private readonly double _release = Math.Exp(-1 / (ReleaseSeconds * rateHz));
    private readonly double _deemphasis = Math.Exp(-1 / (settings.DeemphasisSeconds * rateHz));
    private readonly Modulation _mode = settings.Mode;
    private State _state = new() { Count = -settling };

    public double Next(Complex z) => _gain * _mode switch
    {
        Modulation.Fm => Frequency(z),
        Modulation.Am => Envelope(z.Magnitude),
        _ => Sideband(z),
    };

    public void Continue(Detector previous)
    {
        if (previous._mode == _mode) _state = previous._state;
    }

    private double Frequency(Complex z)
    {
        // The mean is the carrier's tuning error. Silence has no phase, though the signs of its zeros would give it one.
        Complex turn = z * Complex.Conjugate(_state.Previous);
        double radians = turn == Complex.Zero ? 0 : turn.Phase;
        _state.Previous = z;
        double audio = Follow(radians) ? _perRadian * (radians - _state.Mean) : 0;
        _state.Smoothed = audio + (_deemphasis * (_state.Smoothed - audio));
        return _state.Smoothed;
    }

    private double Envelope(double magnitude)
    {
        if (!Follow(magnitude) || _state.Mean == 0) return 0;
        return settings.AutomaticGain ? Math.Min(1, Level * ((magnitude / _state.Mean) - 1)) : magnitude - _state.Mean;
    }

    private double Sideband(Complex z)
    {
        if (!settings.AutomaticGain) return z.Real;
        _state.Peak = Math.Max(z.Magnitude, _state.Peak * _release);
        return _state.Peak > 0 ? Level * z.Real / _state.Peak : 0;
    }

    /// <summary>
    /// Follows the mean: over all values so far, and later over the last <see cref="MeanSeconds"/>. False while settling.
    /// </summary>
    private bool Follow(double value)
    {
        if (++_state.Count <= 0) return false;
        _state.Mean += (value - _state.Mean) / Math.Min(_state.Count, MeanSeconds * rateHz);
        return true;
    }

    private struct State
    {
        public Complex Previous;
        public double Mean;
        public double Peak;
        public double Smoothed;
        public long Count;
    }
}
