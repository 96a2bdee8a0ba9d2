using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

/// <summary>Follows docs/tutorial.md by way of .ci/tutorial, which also takes the packed tool through it.</summary>
public sealed partial class TutorialTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith("bash", "curl", Needs.SciPy)]
    public void Its_commands_run_as_printed_and_give_what_it_says()
    {
        string page = new ManualPage("docs/tutorial.md").Text;

        Outcome followed = Follow().Succeeded();

        Assert.DoesNotContain("warning [", followed.Error);
        string[] outputs = Regex.Split(followed.Output, @"(?m)^\$ ");
        MatchCollection quotes = QuotedOutput().Matches(page);
        Assert.Equal(3, quotes.Count);
        foreach (Match quote in quotes)
        {
            string[] printed = outputs.Single(output => output.StartsWith(quote.Groups["command"].Value + "\n", StringComparison.Ordinal))
                .Split('\n');
            Assert.All(quote.Groups["line"].Captures, line => Assert.Contains(printed, candidate => Agree(line.Value, candidate)));
        }

        Assert.InRange(ToneOverRestDb("station.wav"), 25, 100);
        Assert.InRange(ToneOverRestDb("jammed.wav"), -100, -10);
        Assert.All(["band.png", "beam.png"], plot => Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(_work[plot])[1..4]));

        // The dashboard offers the station where the page says to click.
        Assert.Contains("<title>ArrayPipe", File.ReadAllText(_work["served.html"]));
        JsonArray signals = _work.Json("served.json")["signals"]!.AsArray();
        Assert.Contains(signals, signal => Math.Abs((double)signal!["compassDeg"]! - 60) < 3);
    }

    [Theory]
    [InlineData("SINR 25.4 dB", "  SINR  25.6 dB", true)]
    [InlineData("SINR 25.4 dB", "SINR 24.4 dB", false)]
    [InlineData("48 kHz", "-48 kHz", false)]
    [InlineData("6.2 dB below", "6.2 dB above", false)]
    public void A_quoted_line_may_differ_only_in_its_last_digits(string quoted, string printed, bool agrees) =>
        Assert.Equal(agrees, Agree(quoted, printed));

    /// <summary>Processors round differently, so a last digit may be off: by three after a point, and else by one.</summary>
    private static bool Agree(string quoted, string printed)
    {
        static string Words(string line) => Number().Replace(line, "#").Replace(" ", "");
        static bool IsNear(Match quoted, Match printed)
        {
            int decimals = quoted.Groups["decimals"].Length;
            decimal tolerance = decimals == 0 ? 1 : 3 / (decimal)Math.Pow(10, decimals);
            return Math.Abs(ValueOf(quoted) - ValueOf(printed)) <= tolerance;
        }

        static decimal ValueOf(Match number) => decimal.Parse(number.Value, CultureInfo.InvariantCulture);
        return Words(quoted) == Words(printed) && Number().Matches(quoted).Zip(Number().Matches(printed), IsNear).All(isNear => isNear);
    }

    private Outcome Follow()
    {
        Directory.CreateDirectory(_work["bin"]);
        _work.Write("bin/arraypipe", $"#!/bin/sh\nexec dotnet '{Workspace.Tool}' \"$@\"\n");
        string script = Path.Combine(Needs.Repository, ".ci", "tutorial");
        return _work.Run("bash", "-c", "chmod +x bin/arraypipe && PATH=$PWD/bin:$PATH bash \"$0\"", script);
    }

    /// <summary>The power within 10 Hz of 1 kHz over all other power, after the first second.</summary>
    private double ToneOverRestDb(string wav) => double.Parse(_work.Python($"""
        import numpy as np, scipy.io.wavfile, scipy.signal
        rate, audio = scipy.io.wavfile.read('{wav}')
        hertz, power = scipy.signal.periodogram(audio[rate:], rate, 'hann')
        tone = abs(hertz - 1000) < 10
        print(10 * np.log10(power[tone].sum() / power[~tone].sum()))
        """).Output, CultureInfo.InvariantCulture);

    /// <summary>A block of text, and the last command before it.</summary>
    [GeneratedRegex(@"(?m)^(?<command>arraypipe .*)\n```\n(?:(?!```).*\n)*```text\n(?:(?<line>(?!```).+)\n)+```")]
    private static partial Regex QuotedOutput();

    [GeneratedRegex(@"-?\d+(?:\.(?<decimals>\d+))?")]
    private static partial Regex Number();
}
