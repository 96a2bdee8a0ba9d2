using System.CommandLine;
using System.Reflection;
using System.Text.RegularExpressions;
using Pipeline.Host.Commands;

namespace Pipeline.Tests.Manual;

/// <summary>The command lines that the manual shows are ones that <c>arraypipe</c> takes.</summary>
public sealed class ShownCommandTests
{
    /// <summary><see cref="ExampleTests"/> has the plain runs, and latency takes its time by design.</summary>
    public static TheoryData<string> CommandsOnExamples =>
    [
        .. ManualPage.All.SelectMany(CommandsOf).Distinct()
            .Where(line => line.Contains(" examples/") && line.Split(' ')[1] is not ("run" or "latency")),
    ];

    [Fact]
    public void Every_command_and_option_exists()
    {
        string[] lines = [.. ManualPage.All.SelectMany(CommandsOf)];
        Assert.NotEmpty(lines);
        Assert.All(lines, line => Assert.Empty(UnknownWords(line)));
    }

    [Theory, InlineData("arraypipe walk", "walk"), InlineData("arraypipe run --report r.json --fast", "--fast")]
    public void One_that_does_not_is_noticed(string line, string word) => Assert.Equal([word], UnknownWords(line));

    [TheoryWith("bash"), MemberData(nameof(CommandsOnExamples))]
    public void A_command_on_an_example_works_as_printed(string line)
    {
        using Workspace work = ExamplesCopy.Make();
        work.Shell(line).Succeeded();
    }

    /// <summary>Each call in a block of shell, up to a comment, a pipe or the next command.</summary>
    private static IEnumerable<string> CommandsOf(ManualPage page) =>
        from block in page.Blocks("sh", "console")
        from call in Regex.Matches(block.Replace("\\\n", ""), @"(?m)(?<=^\s*|^\$ |&& |\| )arraypipe [a-z][^#|&\n]*")
        select call.Value.Trim();

    private static IEnumerable<string> UnknownWords(string line)
    {
        string name = line.Split(' ')[1];
        Command? command = typeof(Subcommand).Assembly.GetCustomAttributes<SubcommandAttribute>()
            .Select(entry => (Command)Activator.CreateInstance(entry.Command)!)
            .FirstOrDefault(each => each.Name == name);
        if (command is null) return [name];
        IEnumerable<string> known = command.Options.SelectMany(option => option.Aliases.Append(option.Name)).Append("--help");
        return Regex.Matches(line, "--[a-z-]+").Select(option => option.Value).Except(known);
    }
}
