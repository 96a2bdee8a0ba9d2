using System.Numerics.Tensors;
using GainPlugin;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

[assembly: Component("gain", typeof(GainSettings))]

namespace GainPlugin;

/// <summary>Scales every channel.</summary>
public sealed record GainSettings : StageSettings
{
    /// <summary>The gain. Below zero, it attenuates.</summary>
    [Within(-100, 100)]
    public double GainDb { get; init; }

    /// <inheritdoc/>
    protected override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new GainStage<T>(this, input, context);
}

/// <summary>The gain in force from this snapshot on.</summary>
/// <param name="Factor">What each sample is multiplied by.</param>
public sealed record GainObservation(double Factor) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "gain";
}

internal sealed class GainStage<T>(GainSettings settings, StreamFormat format, ComponentContext context) : Stage<T>
    where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
{
    private readonly double _factor = Math.Pow(10, settings.GainDb / 20);
    private readonly Block<T> _output = new(format);
    private bool _hasPublished;

    public override StreamFormat Output => format;

    public override Block<T> Process(Block<T> input)
    {
        if (!_hasPublished && context.IsObserved)
        {
            context.Publish(new GainObservation(_factor), input.FirstIndex);
            _hasPublished = true;
        }

        T factor = T.CreateTruncating(_factor);
        _output.Follow(input);
        for (int channel = 0; channel < input.Channels; channel++)
        {
            TensorPrimitives.Multiply(input.Re(channel), factor, _output.Re(channel));
            TensorPrimitives.Multiply(input.Im(channel), factor, _output.Im(channel));
        }

        return _output;
    }
}
