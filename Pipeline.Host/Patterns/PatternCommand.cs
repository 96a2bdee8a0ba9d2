using System.CommandLine;
using Pipeline.Core.Analysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Host.Commands;
using Pipeline.Host.Patterns;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(PatternCommand), 80)]

namespace Pipeline.Host.Patterns;

internal sealed class PatternCommand : Subcommand
{
    private const int CsvSteps = 1440;

    private readonly AnalysisOptions _options;

    private readonly Option<double?> _azimuth = new("--azimuth")
    {
        Description = "Looks this way instead. With no beam, 90 is taken",
        HelpName = "DEG",
    };

    private readonly Option<double?> _elevation = new("--elevation") { Description = "Looks at this elevation instead", HelpName = "DEG" };

    private readonly Option<double?> _cut = new("--cut-elevation")
    {
        Description = "The elevation of the azimuth cuts. The look direction's if left out",
        HelpName = "DEG",
    };

    private readonly Option<long?> _snapshot = new("--snapshot")
    {
        Description = "Shows the weights at this snapshot, not the settled ones",
        HelpName = "N",
    };

    public PatternCommand() : base("pattern",
        "Draw a beam's or an array's patterns: quiescent, adapted and eigenbeams, with and without coupling")
    {
        _options = new(this, takesInput: true, "pattern.png");
        AddOptions(_azimuth, _elevation, _cut, _snapshot);
    }

    protected override int Execute(ParseResult parsed)
    {
        double? azimuthDeg = Within(parsed, _azimuth, -360, 360);
        double? elevationDeg = Within(parsed, _elevation, -90, 90);
        double? cutDeg = Within(parsed, _cut, -90, 90);
        long? snapshot = Within(parsed, _snapshot, 0, 1e12);
        PipelinePlan plan = _options.Read(parsed);
        int? beam = _options.Choose<BeamSettings>(parsed, plan, "a beam");
        if (beam is null) plan = WithFixedBeam(plan);
        plan = plan with { Stages = [.. plan.Stages.Select(stage => Turn(stage, azimuthDeg, elevationDeg))] };
        var study = new PatternStudy(plan, beam ?? plan.Stages.Count - 1, snapshot, Messages.Warning);
        cutDeg ??= study.Look.ElevationDeg;
        _options.Write(parsed, Csv(study, cutDeg.Value), new PatternPicture(study, cutDeg.Value).Draw, string.Concat(Summary(study)));
        return ExitCode.Done;
    }

    private static PipelinePlan WithFixedBeam(PipelinePlan plan) => plan with
    {
        Stages =
        [
            .. plan.Stages.OfType<DecoupleSettings>().Take(1).Select(stage => stage with { Input = null }),
            .. plan.Array!.Element.Type == ElementType.Tridipole
                ? [new SteerElementsSettings { AzimuthDeg = 90 }]
                : Array.Empty<StageSettings>(),
            new FixedSettings { AzimuthDeg = 90 },
        ],
    };

    private static StageSettings Turn(StageSettings stage, double? azimuthDeg, double? elevationDeg) => stage switch
    {
        BeamSettings beam => beam with { AzimuthDeg = azimuthDeg ?? beam.AzimuthDeg, ElevationDeg = elevationDeg ?? beam.ElevationDeg },
        SteerElementsSettings steer =>
            steer with { AzimuthDeg = azimuthDeg ?? steer.AzimuthDeg, ElevationDeg = elevationDeg ?? steer.ElevationDeg },
        _ => stage,
    };

    /// <summary>The pipeline as it is set up comes first, and its columns carry no word for the elements.</summary>
    private static IEnumerable<(string Kind, string Elements, BeamPattern Pattern)> Curves(PatternStudy study)
    {
        foreach (PatternCase view in study.Cases.SkipLast(1).Prepend(study.Configured))
        {
            string elements = view == study.Configured ? "" : view.Elements;
            yield return ("quiescent", elements, view.Quiescent);
            if (view.Adapted is not null) yield return ("adapted", elements, view.Adapted);
        }
    }

    private static string Capitalised(string word) => word is [char first, .. var rest] ? char.ToUpperInvariant(first) + rest : "";

    private static IEnumerable<string> Csv(PatternStudy study, double elevationDeg)
    {
        (string Name, BeamPattern Pattern)[] columns =
        [
            .. Curves(study).Select(curve => (curve.Kind + Capitalised(curve.Elements), curve.Pattern)),
            .. study.Eigenbeams.Select((beam, i) => ($"eigenbeam{i + 1}", beam.Pattern)),
        ];
        yield return $"azimuthDeg,elevationDeg,{string.Join(',', columns.Select(column => column.Name + "Db"))}";
        for (int i = 0; i < CsvSteps; i++)
        {
            Direction place = new(360.0 * i / CsvSteps, elevationDeg);
            yield return FormattableString.Invariant($"{place.AzimuthDeg},{elevationDeg},")
                + string.Join(',', columns.Select(column =>
                    FormattableString.Invariant($"{Math.Round(column.Pattern.GainDb(place), 4) + 0.0:0.0000}")));
        }
    }

    private static IEnumerable<string> Summary(PatternStudy study)
    {
        string basis = study.Configured.Adapted is null ? "the conventional beam" : study.Basis;
        yield return Messages.Plain($"Gains of {study.Name} in dB, with {study.Configured.Elements} elements: {basis}.")
            + Environment.NewLine;
        (string Kind, string Elements, BeamPattern Pattern)[] curves =
            [.. Curves(study).Where(curve => curve.Elements == "" || curve.Kind == "adapted" || study.Cases[0].Adapted is null)];
        string[] Row(string name, Direction place) =>
            [name, $"{place.AzimuthDeg:0.##}°", $"{place.ElevationDeg:0.##}°",
                .. curves.Select(curve => $"{Math.Round(curve.Pattern.GainDb(place), 1) + 0.0:0.0}")];
        yield return TextTable.Format(
            ["towards", "azimuth", "elevation", .. curves.Select(curve => curve.Elements == "" ? curve.Kind : $"if {curve.Elements}")],
            study.Emitters.Select((emitter, i) => Row($"emitter {i}", new(emitter.AzimuthDeg, emitter.ElevationDeg)))
                .Prepend(Row("look", study.Look)));

        var shape = BeamShape.Of(study.Configured.Result, study.Look, study.Array.IsOnXAxis);
        yield return (shape.WidthDeg is { } widthDeg ? $"Half-power width in azimuth {widthDeg:0.0}°" : "No half-power points in azimuth")
            + (shape.SidelobeDb is { } sidelobeDb ? $"; highest sidelobe {sidelobeDb:0.0} dB at {shape.SidelobeAzimuthDeg:0.0}°" : "")
            + $"; gain against white noise {-Phasor.Decibels(study.Configured.Result.Weights.Sum(weight => weight.Power())):0.0} dB."
            + Environment.NewLine;
        if (study.Eigenbeams.Count == 0) yield break;
        yield return TextTable.Format(
            ["eigenbeam", "eigenvalue", "time constant in snapshots"],
            study.Eigenbeams
                .Select((beam, i) => new[] { $"{i + 1}", $"{beam.Mode.Eigenvalue:G7}", $"{beam.Mode.TimeConstantSnapshots:G4}" }));
    }
}
