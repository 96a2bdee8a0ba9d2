using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Decoupling;

/// <summary>Whether a decouple stage follows frequency across its band.</summary>
/// <param name="Band">The coupling across the band; null if it is unknown or not wanted.</param>
/// <param name="Subbands">1 for one matrix.</param>
internal readonly record struct SubbandChoice(BandCoupling? Band, int Subbands)
{
    /// <summary>One matrix that errs by more than this spoils deep nulls, and the user is told.</summary>
    private const double PoorDb = -30;

    /// <summary>One that errs by more than this is hardly better than none, and the band is split unasked.</summary>
    private const double WrongDb = -15;

    /// <summary>A calibration holds gains across the band so that they are followed. Only a negligible error goes uncorrected.</summary>
    private const double NegligibleDb = -45;

    /// <summary>Larger arrays would take seconds to examine at every start and patch, so they are split only when asked.</summary>
    private const int MostChannelsExamined = 64, MostWireModesExamined = 400;

    private static SubbandChoice OneMatrix => new(null, 1);

    /// <param name="settings">The stage's settings.</param>
    /// <param name="single">The one matrix that it would use.</param>
    /// <param name="input">Its input.</param>
    /// <param name="context">Takes the warnings.</param>
    public static SubbandChoice For(DecoupleSettings settings, Matrix<Complex> single, StreamFormat input, ComponentContext context)
    {
        SubbandChoice choice = settings switch
        {
            { Subbands: 1 } => OneMatrix,
            { Subbands: { } subbands } => Asked(subbands, settings, input, context),
            { CouplingMatrix.Sweep: { } gains } => OfCalibration(BandCoupling.Of(gains, input)),
            { CouplingMatrix: null } => OfArray(settings, single, input, context),
            _ => OneMatrix,
        };
        if (choice.Band is { IsCutShort: true })
        {
            context.Warn("short-sweep", $"The data that {context.Name} decouples by cover only a part of its band, and their last values "
                + "serve for the rest. Measure the whole band, or pick that part with tune.");
        }

        return choice;
    }

    private static SubbandChoice Asked(int subbands, DecoupleSettings settings, StreamFormat input, ComponentContext context)
    {
        if (settings.CouplingMatrix?.Sweep is { } gains) return new(BandCoupling.Of(gains, input), subbands);
        if (settings.CouplingMatrix is not null)
        {
            context.Warn("no-sweep", $"{context.Name} ignores subbands, since its couplingMatrix is the same across the band. "
                + "Gains that vary come from a recording of wideband noise, with calibrate --common-source.");
            return OneMatrix;
        }

        AntennaArray array = context.ArrayFor(input);
        return array.Settings.Couples ? new(BandCoupling.Of(array, settings.ElevationDeg, input), subbands) : OneMatrix;
    }

    private static SubbandChoice OfCalibration(BandCoupling band) =>
        new(band, band.ErrorDb(band.At(0)) > NegligibleDb ? band.SubbandsNeeded() : 1);

    private static SubbandChoice OfArray(DecoupleSettings settings, Matrix<Complex> single, StreamFormat input, ComponentContext context)
    {
        AntennaArray array = context.ArrayFor(input);
        if (!IsWorthExamining(array, input)) return OneMatrix;

        BandCoupling band;
        double errorDb;
        int needed;
        try
        {
            band = BandCoupling.Of(array, settings.ElevationDeg, input);
            errorDb = band.ErrorDb(single);
            if (!(errorDb > PoorDb)) return OneMatrix;
            needed = band.SubbandsNeeded();
        }
        catch (SettingsException)
        {
            // The model fails somewhere in the band, which is no reason to refuse a matrix that is sound at its centre.
            return OneMatrix;
        }

        if (errorDb > WrongDb) return new(band, needed);
        context.Warn("needs-subbands", FormattableString.Invariant(
            $"The coupling changes across the band, so the one matrix of {context.Name} leaves errors only {-errorDb:0} dB down. ")
            + $"Set its subbands to {needed}, or put tune before it. For a narrow signal at the centre, set subbands to 1.");
        return OneMatrix;
    }

    private static bool IsWorthExamining(AntennaArray array, StreamFormat input)
    {
        bool isBandKnown = input is { SampleRateHz: > 0, IsReal: false } && array.FrequencyHz > 0;
        bool isFlatScene = input.Tags.Find<ISceneTruth>() is { FollowsFrequency: false };
        bool isSmall = input.Channels <= MostChannelsExamined
            && (array.Settings.Touchstone is not null || array.ElementCount * array.Settings.Element.Modes <= MostWireModesExamined);
        return array.Settings.Couples && isBandKnown && !isFlatScene && isSmall;
    }
}
