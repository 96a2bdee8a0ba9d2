using System.Collections.Concurrent;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Tests.Engine;

/// <summary>What the test parts of one run have done.</summary>
internal sealed class Ledger
{
    private int _made, _disposed;

    public PipelineRun? Run { get; set; }

    public int Made => _made;

    public int Disposed => _disposed;

    public ConcurrentDictionary<int, bool> Threads { get; } = new();

    public void CountMade() => Interlocked.Increment(ref _made);

    public void CountDisposed() => Interlocked.Increment(ref _disposed);
}

internal sealed record Mark(long Index, double Value) : Observation
{
    public override string Kind => "mark";
}

/// <summary>A user's stage with every habit that the engine must cope with. It uses nothing but public members.</summary>
internal sealed record Quirky : StageSettings
{
    public double Gain { get; init; } = 1;

    /// <summary>Added to the centre frequency, so that a patch of it rebuilds what is downstream.</summary>
    public double ShiftHz { get; init; }

    public int Decimation { get; init; } = 1;

    public int Holds { get; init; }

    public int MarksEvery { get; init; } = 100;

    /// <summary>It sleeps for a millisecond once in this many snapshots.</summary>
    public int SleepsEvery { get; init; } = int.MaxValue;

    public long WarnsAt { get; init; } = -1;

    public long FailsAt { get; init; } = -1;

    public double RefusesAboveHz { get; init; } = 1e99;

    public string? WarnsWhenMade { get; init; }

    /// <summary>Once it has taken the block that ends at one of these source snapshots, it patches itself.</summary>
    internal long[] PatchesAt { get; init; } = [];

    internal Ledger Ledger { get; init; } = new();

    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        if (WarnsWhenMade is not null) context.Warn(WarnsWhenMade, "Made.");
        if (input.CenterFrequencyHz > RefusesAboveHz) throw new SettingsException("The frequency is too high.");
        Ledger.CountMade();
        return new Running<T>(this, input, context);
    }

    private sealed class Running<T>(Quirky settings, StreamFormat format, ComponentContext context) : Stage<T>, IDisposable
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Block<T> _output = new(
            new(format.Channels, format.SampleRateHz / settings.Decimation, format.CenterFrequencyHz + settings.ShiftHz)
            {
                BlockCapacity = format.BlockCapacity,
            });

        private Queue<(Complex[] Values, long? Lost)> _held = new();
        private int _keeps;
        private bool _isDisposed;

        public override StreamFormat Output => _output.Format;

        public override long LatencySnapshots => settings.Holds * settings.Decimation;

        public override Block<T>? Process(Block<T> input)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            settings.Ledger.Threads[Environment.CurrentManagedThreadId] = true;
            for (int n = 0; n < input.Count; n++) Take(input, n);
            if (settings.PatchesAt.Contains(context.SourceIndexOf(input.FirstIndex + input.Count)))
                settings.Ledger.Run!.Update(context.Name, settings with { Gain = -2 * settings.Gain, ShiftHz = settings.ShiftHz + 10 });
            _keeps = settings.Holds;
            return More();
        }

        public override Block<T>? Drain()
        {
            _keeps = 0;
            return More();
        }

        public override Block<T>? More()
        {
            _output.Count = Math.Clamp(_held.Count - _keeps, 0, _output.Capacity);
            if (_output.Count == 0) return null;
            _output.GapBefore = _held.Peek().Lost is not null;
            _output.LostSnapshots = _held.Peek().Lost ?? 0;
            for (int n = 0; n < _output.Count; n++)
            {
                Complex[] values = _held.Dequeue().Values;
                for (int channel = 0; channel < values.Length; channel++) _output[n, channel] = values[channel];
            }

            return _output;
        }

        public override void TakeOver(Stage<T> previous) => _held = ((Running<T>)previous)._held;

        public void Dispose()
        {
            _isDisposed = true;
            settings.Ledger.CountDisposed();
        }

        private void Take(Block<T> input, int n)
        {
            long index = input.FirstIndex + n;
            if (index == settings.FailsAt) throw new IOException("broken");
            if (index == settings.WarnsAt) context.WarnAt(index, "quirk", "Something.");
            if (index % settings.SleepsEvery == settings.SleepsEvery - 1) Thread.Sleep(1);
            if (index % settings.MarksEvery == 0) context.Publish(new Mark(index, input[n, 0].Real), index);
            if (index % settings.Decimation != 0) return;
            _held.Enqueue((
                [.. Enumerable.Range(0, input.Channels).Select(channel => settings.Gain * input[n, channel])],
                n == 0 && input.GapBefore ? input.LostSnapshots : null));
        }
    }
}

/// <summary>A user's sink that keeps all that it is given, and may dawdle, warn or fail.</summary>
internal sealed record Keeper : SinkSettings
{
    public Blocking Blocking { get; init; }

    public int SleepsEvery { get; init; } = int.MaxValue;

    public long FailsAt { get; init; } = -1;

    /// <summary>Whether it raises a new warning with each block.</summary>
    public bool Warns { get; init; }

    public List<(Complex Value, double FrequencyHz, DateTime? Time)> Samples { get; } = [];

    public List<(long Index, long Lost)> Gaps { get; } = [];

    public List<Observation> Observations { get; } = [];

    public List<string> Calls { get; } = [];

    public ConcurrentDictionary<int, bool> Threads { get; } = new();

    protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Running(this, context);

    private sealed class Running(Keeper kept, ComponentContext context) : Sink
    {
        private int _callers;

        public override bool TakesObservations => true;

        public override Blocking Blocking => kept.Blocking;

        public override void Open<T>() => kept.Calls.Add("open");

        public override void Write<T>(Block<T> block) => Alone(() =>
        {
            Assert.Equal(kept.Samples.Count, block.FirstIndex);
            if (kept.Warns) context.Warn("sink-quirk", "Something.", $"{block.FirstIndex}");
            if (block.GapBefore) kept.Gaps.Add((block.FirstIndex, block.LostSnapshots));
            for (int n = 0; n < block.Count; n++)
            {
                if (kept.Samples.Count == kept.FailsAt) throw new IOException("full");
                if (kept.Samples.Count % kept.SleepsEvery == kept.SleepsEvery - 1) Thread.Sleep(1);
                kept.Samples.Add((block[n, 0], block.Format.CenterFrequencyHz, block.TimeOf(block.FirstIndex + n)));
            }
        });

        public override void Observe(Observation observation) => Alone(() => kept.Observations.Add(observation));

        public override void Close() => kept.Calls.Add("close");

        private void Alone(Action call)
        {
            kept.Threads[Environment.CurrentManagedThreadId] = true;
            Assert.Equal(1, Interlocked.Increment(ref _callers));
            call();
            Interlocked.Decrement(ref _callers);
        }
    }
}
