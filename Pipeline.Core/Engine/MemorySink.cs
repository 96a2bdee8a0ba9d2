using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>Keeps all that it receives, for a program to read once the run has ended. Not for endless streams.</summary>
public sealed record MemorySink : SinkSettings
{
    private readonly List<Complex> _samples = [];
    private readonly List<Observation> _observations = [];

    /// <summary>The samples of the latest run, snapshot by snapshot, with the channels of each in order.</summary>
    public IReadOnlyList<Complex> Samples => _samples;

    /// <summary>Every stage's observations from the latest run, in order.</summary>
    public IReadOnlyList<Observation> Observations => _observations;

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Collector(_samples, _observations);

    private sealed class Collector(List<Complex> samples, List<Observation> observations) : Sink
    {
        public override bool TakesObservations => true;

        public override Blocking Blocking => Blocking.Never;

        public override void Open<T>()
        {
            samples.Clear();
            observations.Clear();
        }

        public override void Write<T>(Block<T> block)
        {
            for (int n = 0; n < block.Count; n++)
            {
                for (int channel = 0; channel < block.Channels; channel++) samples.Add(block[n, channel]);
            }
        }

        public override void Observe(Observation observation) => observations.Add(observation);
    }
}
