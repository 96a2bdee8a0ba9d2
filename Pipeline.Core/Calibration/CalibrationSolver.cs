using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Calibration;

/// <summary>Estimates G, the product of coupling and channel gains, from pilots of unknown amplitude and phase.</summary>
internal static class CalibrationSolver
{
    /// <summary>The most pilots times channels squared. Time grows as up to the square of it.</summary>
    public const int MaxSize = 1 << 20;

    /// <summary>The coupling between two elements that the ridge expects, unless the pilots show more.</summary>
    private const double UsualCoupling = 0.2;

    /// <summary>The ridge is eased, so many times at most, while the fit shows this much more coupling than it expects.</summary>
    private const double CouplingSurprise = 1.2;
    private const int MostRidgeRounds = 8;

    /// <summary>A fit that leaves less than this share of what gains alone leave is exact, and needs no ridge.</summary>
    private const double ExactShare = 1e-20;

    /// <summary>Two steering vectors whose cosine is above this stand for one bearing.</summary>
    private const double SameBearingCosine = 1 - 1e-7;

    /// <summary>Amplitudes that count as nothing: a pilot's beside the largest pilot, and a channel's within a pilot.</summary>
    private const double SilentPilotShare = 1e-30, SilentChannelShare = 1e-9;

    private const double PoorResidualDb = -15;

    /// <summary>A pilot is an outlier if its residual is this far over the median, and is not negligible.</summary>
    private const double OutlierDb = 13, NegligibleResidualDb = -50;

    /// <summary>⌈(N² + N)/(N − 1)⌉: each pilot brings N values and one unknown of its own.</summary>
    public static int PilotsNeeded(int channels) => ((channels * channels) + (2 * channels) - 2) / (channels - 1);

    /// <summary>Estimates gains and phases alone if asked to, or if the pilots all come from one place.</summary>
    /// <exception cref="SettingsException">The pilots are too few or too many, or do not suit the array.</exception>
    public static CalibrationResult Solve(CalibrationModel model, IReadOnlyList<Pilot> pilots, bool gainsOnly = false)
    {
        int channels = model.Array.Settings.ChannelCount;
        CheckPilots(pilots, channels);
        Matrix<Complex>[] steering = SteeringByChannel(model, pilots, channels);
        int bearings = CountBearings(steering[0], enough: channels + 1);
        gainsOnly |= bearings == 1;
        if (!gainsOnly) CheckEnough(pilots.Count, bearings, channels);

        // The scale of a row may be arbitrary, so at first all count alike.
        double largest = pilots.Max(pilot => pilot.Measured.Max(Complex.Abs));
        Matrix<Complex> measured = Matrix<Complex>.Build.DenseOfRowArrays(pilots.Select(pilot => pilot.Measured))
            .Map(value => value / largest);
        var even = new BilinearFit(measured.NormalizeRows(2), steering);
        BilinearFit.Minimum best = gainsOnly
            ? new(even.Diagonal(), 0, 0, IsSettled: true)
            : FitCoupling(even, pilots.Count, channels);
        if (pilots.Count > 1 && WeakPilotsAreNoisier(even.Misfits(best.H), [.. measured.RowNorms(2)]))
        {
            var asMeasured = new BilinearFit(measured, steering);
            best = gainsOnly ? best with { H = asMeasured.Diagonal() } : FitCoupling(asMeasured, pilots.Count, channels);
        }

        double[] misfits = even.Misfits(best.H);
        Complex scale = Complex.FromPolarCoordinates(best.H.Diagonal().L1Norm() / channels, best.H[0, 0].Phase);
        var result = new CalibrationResult
        {
            Matrix = (model.IsTransmit ? best.H.Transpose() : best.H) / scale,
            IsGainsOnly = gainsOnly,
            ResidualDb = pilots.Count > 1 ? Phasor.Decibels(misfits.Average()) : null,
            UncalibratedDb = Phasor.Decibels(even.Misfits(Matrix<Complex>.Build.DenseIdentity(channels)).Average()),
            PilotResidualsDb = [.. misfits.Select(Phasor.Decibels)],
            Rounds = best.Rounds,
            Coverage = gainsOnly ? null : Coverage.Of(model, pilots),
        };
        return result with { Warnings = [.. WarningsFor(result, best, pilots)] };
    }

    /// <summary>For each channel, pilots by elements. A common source reaches every element alike.</summary>
    private static Matrix<Complex>[] SteeringByChannel(CalibrationModel model, IReadOnlyList<Pilot> pilots, int channels)
    {
        Complex[,]?[] paths = [.. pilots.Select(pilot => pilot.Direction is { } from ? model.Steering(from, pilot.RangeMeters) : null)];
        Matrix<Complex> OfChannel(int l) => Matrix<Complex>.Build.Dense(pilots.Count, channels, (m, k) => paths[m]?[k, l] ?? 1);
        return [.. Enumerable.Range(0, channels).Select(OfChannel)];
    }

    private static BilinearFit.Minimum FitCoupling(BilinearFit fit, int pilots, int channels)
    {
        BilinearFit.Minimum Best(double ridge, params Matrix<Complex>[] starts) =>
            starts.Select(start => fit.Descend(start, ridge))
                .MinBy(minimum => double.IsNaN(minimum.Cost) ? double.PositiveInfinity : minimum.Cost)!;

        // The plain fit measures the noise. Its G may be wild where no pilot was, which the ridge then mends.
        Matrix<Complex> diagonal = fit.Diagonal();
        BilinearFit.Minimum plain = Best(0, fit.Linear(), diagonal);
        if (plain.Cost < ExactShare * fit.Misfits(diagonal).Sum()) return plain;

        BilinearFit.Minimum best = plain;
        int freedom = (pilots - channels - 1) * (channels - 1);
        double noise = plain.Cost / freedom;
        double expected = UsualCoupling * UsualCoupling;
        for (int round = 0; round < MostRidgeRounds; round++)
        {
            // Coupling that shows through the ridge is real, so the ridge gives way to it.
            best = Best(noise / expected, plain.H, round == 0 ? diagonal : best.H);
            double found = BilinearFit.CouplingPower(best.H) / (channels * (channels - 1));
            if (!(found > CouplingSurprise * expected)) break;
            expected = found;
        }

        return best;
    }

    /// <summary>
    /// Whether relative misfit falls with amplitude by more than chance would have it, as it does under one level of noise.
    /// </summary>
    private static bool WeakPilotsAreNoisier(double[] misfits, double[] amplitudes)
    {
        const double StandardErrors = 2.5;
        double correlation = Correlation.Pearson(misfits.Select(Phasor.Decibels), amplitudes.Select(Phasor.Decibels));
        return correlation < -StandardErrors / Math.Sqrt(misfits.Length);
    }

    /// <summary>Rows that differ by more than a factor. Mirror images on a line, and aliases, count once.</summary>
    private static int CountBearings(Matrix<Complex> steering, int enough)
    {
        List<Complex[]> distinct = [];
        foreach (Complex[] row in steering.ToRowArrays())
        {
            bool Differs(Complex[] other) => Phasor.ConjugateDot(other, row).Magnitude < row.Length * SameBearingCosine;
            if (distinct.Count < enough && distinct.All(Differs)) distinct.Add(row);
        }

        return distinct.Count;
    }

    private static void CheckPilots(IReadOnlyList<Pilot> pilots, int channels)
    {
        if (channels < 2) throw new SettingsException("An array of one element has nothing to calibrate; check array.elements.");
        if (pilots.Count == 0)
        {
            throw new SettingsException(
                $"There are no observations; {channels} channels need {PilotsNeeded(channels)}, or one for gains and phases alone.");
        }

        if ((long)pilots.Count * channels * channels > MaxSize)
        {
            throw new SettingsException(
                $"{pilots.Count} observations are over the limit of {MaxSize / channels / channels} for {channels} channels; "
                + "keep fewer, evenly spread.");
        }

        double largest = pilots.Max(pilot => pilot.Measured.Select(Complex.Abs).DefaultIfEmpty().Max());
        foreach ((int m, Pilot pilot) in pilots.Index())
        {
            if (pilot.Measured.Length != channels)
            {
                throw new SettingsException($"The observations have {pilot.Measured.Length} channels, "
                    + $"but the array has {channels}; use those made with this array.");
            }

            if (!pilot.Measured.All(value => double.IsFinite(value.Magnitude)))
                throw new SettingsException($"Observation {m + 1} holds a NaN or an infinity; remove it.");
            if (pilot.Measured.Max(Complex.Abs) <= SilentPilotShare * largest)
                throw new SettingsException($"Observation {m + 1} is all zeros, or as nothing beside the others; remove it.");
            if (pilot.Direction.HasValue != pilots[0].Direction.HasValue)
            {
                throw new SettingsException("A common source bypasses the antennas, "
                    + "so it cannot be fitted together with pilots at a bearing; give one kind.");
            }
        }

        for (int l = 0; l < channels; l++)
        {
            if (pilots.All(pilot => pilot.Measured[l].Magnitude <= SilentChannelShare * pilot.Measured.Max(Complex.Abs)))
                throw new SettingsException($"Channel {l} is zero in every observation; check its antenna, cable and receiver.");
        }
    }

    private static void CheckEnough(int pilots, int bearings, int channels)
    {
        if (pilots >= PilotsNeeded(channels) && bearings > channels) return;
        string found = bearings < Math.Min(pilots, channels + 1)
            ? $"{pilots}, at only {bearings} bearings that the array can tell apart"
            : $"{pilots}";
        throw new SettingsException(
            $"Too few pilots: the coupling of {channels} channels needs at least {PilotsNeeded(channels)} observations at "
            + $"different bearings, and there are {found}. "
            + "Add more, or estimate gains and phases alone with --gains-only.");
    }

    private static IEnumerable<(string Code, string Message)> WarningsFor(
        CalibrationResult result, BilinearFit.Minimum best, IReadOnlyList<Pilot> pilots)
    {
        if (result.Coverage is { IsPoor: true } coverage)
        {
            yield return ("poor-coverage",
                $"Poor coverage: no pilot lies between {coverage.GapFromDeg:0.#}° and {coverage.GapToDeg:0.#}°, and least is known "
                + $"near {coverage.WeakestAzimuthDeg:0}°. Trust the calibration only near its pilots, or spread them wider.");
        }

        if (result.ResidualDb > PoorResidualDb)
        {
            yield return ("poor-fit",
                $"The residual is {result.ResidualDb:0.0} dB, so the model explains the pilots badly. "
                + "Check the array's geometry and frequency, the bearings, and for echoes.");
        }

        (int worst, double worstDb) = result.PilotResidualsDb.Index().MaxBy(pilot => pilot.Item);
        double medianDb = result.PilotResidualsDb.Median();
        if (worstDb > Math.Max(NegligibleResidualDb, medianDb + OutlierDb))
        {
            string place = pilots[worst].Direction is { } at ? $", at {at.AzimuthDeg:0.#}°," : "";
            yield return ("outlier",
                $"Observation {worst + 1}{place} fits at {worstDb:0.0} dB, against {medianDb:0.0} dB "
                + "for most. Check its bearing, or remove it.");
        }

        int[] misplaced = [.. Enumerable.Range(0, best.H.RowCount)
            .Where(l => best.H.Row(l).InfinityNorm() > 2 * best.H[l, l].Magnitude)];
        if (misplaced.Length > 1)
        {
            yield return ("channel-order",
                $"Channels {string.Join(", ", misplaced)} follow other elements more than their own. "
                + "Check the order of the cables, and that azimuths run counter-clockwise from +x.");
        }

        if (!best.IsSettled)
            yield return ("not-converged", $"The fit had not settled after {best.Rounds} rounds. Add pilots at other bearings.");
    }
}
