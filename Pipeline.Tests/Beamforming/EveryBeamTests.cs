using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Beamforming;

/// <summary>What holds for all the beamformers, through the engine and in both precisions.</summary>
public class EveryBeamTests
{
    public static TheoryData<string, Precision> Kinds
    {
        get
        {
            TheoryData<string, Precision> rows = [];
            foreach (string kind in new[] { "fixed", "forward", "loop", "block", "adaptive" })
            {
                rows.Add(kind, Precision.Single);
                rows.Add(kind, Precision.Double);
            }

            return rows;
        }
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void A_fixed_beam_follows_the_array_factor(int bits, bool isDouble)
    {
        // |sin(Mψ/2) / (M·sin(ψ/2))| at M = 6, ψ = π·(cos 60° − cos 90°).
        Complex[] y = Beams.Named("fixed", 60).Apply(Mix(37, 6, 0, 0, (OnLine(6, 90), n => Cis(n))), isDouble, bits);
        Assert.All(y, value => Assert.Equal(Math.Sqrt(2) / 6, value.Magnitude, isDouble ? 1e-14 : 1e-6));
    }

    [Theory, MemberData(nameof(Kinds))]
    public void A_lone_tone_comes_out_as_it_went_in_at_any_scale(string kind, Precision precision)
    {
        foreach (double scale in new[] { 1e-9, 1, 2e9 })
        {
            IReadOnlyList<Complex> y =
                Plan(kind, precision, Mix(3000, 7, 0, 0, (OnLine(7, 30), n => scale * Cis(0.1 * n)))).Collect().Sink.Samples;
            AssertNear(
                Enumerable.Range(0, 3000).Select(n => scale * Cis(0.1 * n)), y, scale * (precision == Precision.Double ? 1e-12 : 1e-5));
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void Silence_short_streams_and_too_many_interferers_give_finite_output(string kind, Precision precision)
    {
        Complex[,] crowd = Mix(1500, 5, 0, 0,
            [.. Enumerable.Range(1, 9).Select(k => (OnLine(5, 17 * k), (Func<int, Complex>)(n => 30 * Cis(0.3 * k * n))))]);
        Complex[,] nearlyOnLook = Mix(600, 5, 0, 0, (OnLine(5, 30.0001), n => Cis(n)));
        foreach (Complex[,] x in new[] { new Complex[1200, 5], Noise(1, 5), Noise(3, 5), crowd, nearlyOnLook })
        {
            IReadOnlyList<Complex> y = Plan(kind, precision, x).Collect().Sink.Samples;
            Assert.Equal(x.GetLength(0), y.Count);
            Assert.All(y, value => Assert.True(Complex.IsFinite(value)));
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void Non_finite_snapshots_give_zero_and_a_warning_and_spoil_nothing(string kind, Precision precision)
    {
        Complex[,] clean = Mix(20000, 7, 0.01, 1, (OnLine(7, 100), n => 10 * Cis(0.2 * n)));
        var bad = (Complex[,])clean.Clone();
        bad[7000, 2] = double.NaN;
        bad[15000, 6] = new(0, double.NegativeInfinity);
        (MemorySink sink, RunReport report) = Plan(kind, precision, bad).Collect();

        Assert.Equal([0, 0], new[] { sink.Samples[7000], sink.Samples[15000] });
        Assert.Contains("7000", report.Warnings.Single(warning => warning.Code == "non-finite").Message);
        Assert.Equal(2, report.NonFiniteSnapshots);
        Assert.Equal(PowerDb(Plan(kind, precision, clean).Collect().Sink.Samples.Skip(15001)), PowerDb(sink.Samples.Skip(15001)), 0.05);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void Samples_and_observations_do_not_depend_on_blocks_or_threads(string kind, Precision precision)
    {
        PipelinePlan plan = Plan(kind, precision, Mix(9001, 7, 1, 1, (OnLine(7, 100), n => 10 * Cis(0.2 * n))));
        plan = plan with
        {
            Array = plan.Array! with { Element = new() { Type = ElementType.Dipole, Modes = 1 } },
            Stages = [new DecoupleSettings(), .. plan.Stages],
        };
        static object[] Seen(MemorySink sink) =>
            [.. sink.Observations.OfType<Core.Beamforming.WeightsObservation>()
                .Select(o => (o.Snapshot, o.OutputDb, o.InputDb, o.Weights[1]))];
        MemorySink whole = plan.Collect().Sink;
        foreach ((int size, int threads) in ((int, int)[])[(3, 1), (37, 3), (1000, 4), (4099, 2)])
        {
            MemorySink cut = (plan with { BlockSnapshots = size, Threads = threads }).Collect().Sink;
            AssertSame(whole.Samples, cut.Samples);
            Assert.Equal(Seen(whole), Seen(cut));
        }
    }

    [Fact]
    public void Decoupling_folded_into_a_fixed_beam_gives_what_two_passes_give()
    {
        PipelinePlan plan = Plan("fixed", Precision.Double, Noise(3000, 5));
        plan = plan with { Stages = [new DecoupleSettings { CouplingMatrix = new(Noise(5, 5, seed: 2)) }, .. plan.Stages] };
        var decoupled = new MemorySink { Input = "decouple" };
        IReadOnlyList<Complex> twoPasses = (plan with { Sinks = [decoupled] }).Collect().Sink.Samples;

        AssertNear(
            decoupled.Samples.Chunk(5).Select(x => x.Zip(OnLine(5, 30), (value, a) => value / a / 5).Aggregate(Complex.Add)),
            twoPasses, 1e-12);
        AssertNear(twoPasses, plan.Collect().Sink.Samples, 1e-12);
    }

    [Fact]
    public void Blocks_shared_among_cores_give_the_same_bits()
    {
        PipelinePlan plan = Plan("forward", Precision.Single, Noise(5003, 65));
        plan = plan with { Stages = [new DecoupleSettings { CouplingMatrix = new(Noise(65, 65, seed: 2)) }, .. plan.Stages] };
        Assert.Equal((plan with { Threads = 1 }).Collect().Sink.Samples, (plan with { Threads = 4 }).Collect().Sink.Samples);
    }

    [Theory, InlineData("fixed"), InlineData("forward"), InlineData("loop"), InlineData("block"), InlineData("adaptive")]
    public void A_running_stage_allocates_nothing(string kind)
    {
        Block<float> block = Noise(2048, 7).ToBlock<float>();
        PipelinePlan plan = Plan(kind, Precision.Single, Noise(1, 7));
        Stage<float> stage = plan.Stages[0].Create<float>(block.Format, ComponentContext.Standalone("beam", plan));

        Assert.Equal(0, Allocation.Of(stage, block, warmUpBlocks: 100));
    }

    [Theory, InlineData("fixed"), InlineData("loop"), InlineData("block"), InlineData("adaptive")]
    public void A_wave_from_30_degrees_is_found_there_on_a_ring_cabled_either_way_and_on_custom_places(string kind)
    {
        double[][] places = [.. Enumerable.Range(0, 5)
            .Select(m => new[] { 0.4 * Math.Cos(Math.Tau * m / 5), 0.4 * Math.Sin(Math.Tau * m / 5), 0 })];
        Complex[] wave = [.. places.Select(p => Cis(Math.Tau * ((p[0] * Math.Sqrt(0.75)) + (p[1] * 0.5))))];
        var ring = new ArraySettings { Type = ArrayType.Circular, Elements = 5, RadiusWavelengths = 0.4 };
        var custom = new ArraySettings { Type = ArrayType.Custom, PositionsMeters = places, FrequencyHz = 299_792_458 };
        SourceSettings inOrder = new MemorySource(Mix(700, 5, 0, 0, (wave, n => Cis(n))));
        SourceSettings clockwise =
            new MemorySource(Mix(700, 5, 0, 0, ([wave[0], wave[4], wave[3], wave[2], wave[1]], n => Cis(n))))
            {
                Channels = [0, 4, 3, 2, 1],
            };
        foreach ((ArraySettings array, SourceSettings source) in new[] { (ring, inOrder), (custom, inOrder), (ring, clockwise) })
        {
            MemorySink sink = new PipelinePlan { Array = array, Source = source, Stages = [Beams.Named(kind, 30)] }.Collect().Sink;
            AssertNear(Enumerable.Range(0, 700).Select(n => Cis(n)), sink.Samples, 1e-12);
        }
    }

    private static PipelinePlan Plan(string kind, Precision precision, Complex[,] x) => new()
    {
        Precision = precision,
        Array = new() { Type = ArrayType.Linear, Elements = x.GetLength(1), SpacingWavelengths = 0.5 },
        Source = new MemorySource(x),
        Stages = [Beams.Named(kind, 30)],
    };
}
