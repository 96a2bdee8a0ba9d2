using System.CommandLine;
using Pipeline.Host.Commands;

[assembly: Subcommand(typeof(CompletionCommand), 210)]

namespace Pipeline.Host.Commands;

/// <summary>The scripts ask the program itself, through System.CommandLine's suggest directive, so they never go out of date.</summary>
internal sealed class CompletionCommand : Subcommand
{
    private const string Bash = """
        _arraypipe() {
          local line=${COMP_LINE:0:COMP_POINT} word=${COMP_WORDS[COMP_CWORD]} choice
          line=${line#*"${COMP_WORDS[0]}" }
          COMPREPLY=()
          while IFS= read -r choice; do
            [[ $choice == "$word"* && $choice != /* && ( $word == -* || $choice != -* ) ]] && COMPREPLY+=("$choice")
          done < <("${COMP_WORDS[0]}" "[suggest:${#line}]" "$line" 2>/dev/null)
          return 0
        }
        complete -o default -F _arraypipe arraypipe
        """;

    private readonly Argument<string> _shell = new("SHELL")
    {
        Description = "Add to its start-up file: source <(arraypipe completion bash)",
    };

    public CompletionCommand() : base("completion", "Print a script that lets a shell complete commands and options") =>
        Arguments.Add(_shell.AcceptOnlyFromAmong("bash", "zsh"));

    protected override int Execute(ParseResult parsed)
    {
        if (parsed.GetValue(_shell) == "zsh") Console.WriteLine("autoload -U +X compinit bashcompinit && compinit && bashcompinit");
        Console.WriteLine(Bash);
        return ExitCode.Done;
    }
}
