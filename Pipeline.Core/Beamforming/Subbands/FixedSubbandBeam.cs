namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>The conventional beam at each bin's own frequency, which amounts to a true delay for each element.</summary>
internal sealed class FixedSubbandBeam<T>(BandSteering band, double[] taper, Complex[,]? pendingMixing)
    : SubbandBeam<T>(band, taper, pendingMixing) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Complex[] _next = new Complex[band.Array.ElementCount];

    protected override void OnSteered()
    {
        for (int bin = 0; bin < Band.Bank.Bins; bin++)
        {
            GetQuiescent(bin, _next);
            SetWeights(bin, _next);
        }
    }
}
