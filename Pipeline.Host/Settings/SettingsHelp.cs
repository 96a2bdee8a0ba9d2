using System.Collections.Concurrent;
using System.Reflection;
using System.Xml;
using System.Xml.Linq;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>What each setting means, from the XML docs that travel beside the assemblies.</summary>
internal static class SettingsHelp
{
    private static readonly ConcurrentDictionary<Assembly, Dictionary<string, string>> Summaries = new();

    public static string Of(PropertyInfo property) =>
        Find(property.DeclaringType!.Assembly, $"P:{property.DeclaringType.FullName}.{property.Name}");

    public static string Of(Type type) => Find(type.Assembly, $"T:{type.FullName}");

    private static string Find(Assembly assembly, string id) =>
        Summaries.GetOrAdd(assembly, Read).GetValueOrDefault(id.Replace('+', '.'), "");

    private static Dictionary<string, string> Read(Assembly assembly)
    {
        string path = Path.ChangeExtension(assembly.Location, ".xml");
        try
        {
            return !File.Exists(path) ? [] : XDocument.Load(path).Descendants("summary")
                .Select(summary => (Id: summary.Parent?.Attribute("name")?.Value ?? "", Text: TextOf(summary)))
                .DistinctBy(member => member.Id).ToDictionary(member => member.Id, member => member.Text);
        }
        catch (XmlException damage)
        {
            throw new SettingsException($"{path} is damaged: {damage.Message} Build it again, or delete it to go without help.", damage);
        }
    }

    /// <summary>On one line, with a reference to a property spelt as its key.</summary>
    private static string TextOf(XElement summary)
    {
        static string Piece(XNode node) => node switch
        {
            XElement element when element.Attribute("cref")?.Value.Split('.')[^1] is { } name => char.ToLowerInvariant(name[0]) + name[1..],
            XElement element => element.Value,
            _ => (node as XText)?.Value ?? "",
        };
        return string.Join(' ', string.Concat(summary.Nodes().Select(Piece)).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }
}
