using System.CommandLine;
using System.Reflection;
using Pipeline.Host.Commands;
using Pipeline.Host.Running;
using Pipeline.Host.Terminal;

if (args is ["run", ..]) HeadStart.Begin();

var root = new RootCommand(
    "ArrayPipe: undo coupling, null interferers and recover signals from antenna arrays. Start with: arraypipe init && arraypipe run");
foreach (SubcommandAttribute entry in typeof(Subcommand).Assembly.GetCustomAttributes<SubcommandAttribute>().OrderBy(entry => entry.Order))
    root.Subcommands.Add((Command)Activator.CreateInstance(entry.Command)!);

// A file may be named "@something", so no argument stands for a file of further arguments.
ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
if (parsed.Action is not System.CommandLine.Invocation.ParseErrorAction)
    return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });

// After a mistyped option, an error would quote a cluster address with its password.
foreach (System.CommandLine.Parsing.ParseError error in parsed.Errors)
    Messages.Error(System.Text.RegularExpressions.Regex.Replace(error.Message, @"://\S*@", "://…@"));
Command command = parsed.CommandResult.Command;
Messages.Note($"See: arraypipe {(command == root ? "" : command.Name + " ")}--help");
return ExitCode.BadInput;
