using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Decoupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Patterns;

/// <summary>What lies between an array's channels and one beam of a plan, as matrices.</summary>
internal sealed class FrontEnd
{
    private readonly List<(Matrix<Complex> Matrix, bool Decouples)> _mixers = [];
    private readonly int _channels;

    /// <param name="plan">The pipeline.</param>
    /// <param name="beam">The beam's place in its stages.</param>
    /// <param name="format">The source's stream.</param>
    /// <param name="onWarning">Takes the warnings of the beam and of the stages before it.</param>
    /// <exception cref="SettingsException">A stage does not suit its input.</exception>
    public FrontEnd(PipelinePlan plan, int beam, StreamFormat format, Action<WarningObservation>? onWarning = null)
    {
        List<Part> parts = new Topology(plan).Stages;
        Stack<int> chain = [];
        for (int i = beam; i >= 0; i = parts.FindIndex(part => part.Name == parts[i].Input)) chain.Push(i);
        _channels = format.Channels;
        Name = parts[beam].Name;
        Beam = (BeamSettings)plan.Stages[beam] with { Track = null };
        foreach (int i in chain.Where(i => parts[i].Type != "doa"))
        {
            Input = format;
            StageSettings settings = i == beam ? Beam : plan.Stages[i];
            var context = ComponentContext.Standalone(parts[i].Name, plan, onWarning);
            Stage<double> stage = parts[i].Explain(() => settings.Create<double>(Input, context));
            if (stage is IMixesChannels mixer)
                _mixers.Add((Matrix<Complex>.Build.DenseOfArray(mixer.Matrix), plan.Stages[i] is not SteerElementsSettings));
            else if (i != beam) Filter ??= parts[i].Place;
            format = stage.Output;
            (stage as IDisposable)?.Dispose();
        }

        Array = plan.Array!.Build(Input.CenterFrequencyHz);
    }

    /// <summary>The beam's name.</summary>
    public string Name { get; }

    /// <summary>The beam, held at its starting direction.</summary>
    public BeamSettings Beam { get; }

    /// <summary>The stream that the beam gets.</summary>
    public StreamFormat Input { get; } = new(1);

    /// <summary>The array at that stream's frequency.</summary>
    public AntennaArray Array { get; }

    /// <summary>The first stage that changes samples otherwise than by a matrix, such as <c>tune</c>; null if none does.</summary>
    public string? Filter { get; }

    public bool Decouples => _mixers.Exists(mixer => mixer.Decouples);

    /// <summary>Elements by channels: all the stages' matrices in one, with or without those that undo coupling.</summary>
    public Matrix<Complex> Matrix(bool decouple = true) => _mixers.Where(mixer => decouple || !mixer.Decouples)
        .Aggregate<(Matrix<Complex> Matrix, bool Decouples), Matrix<Complex>>(
            Matrix<Complex>.Build.DenseIdentity(_channels), (product, mixer) => mixer.Matrix * product);
}
