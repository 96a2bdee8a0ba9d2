using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;

namespace Pipeline.Core.Engine;

/// <summary>Compiles a method and all that it calls, without running it: for sources and sinks, which no warm-up may try out.</summary>
/// <remarks>It follows the calls in each method's IL. A virtual call goes to the objects that the part holds in its fields.</remarks>
internal sealed class Precompiler
{
    private const BindingFlags InstanceMembers = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>How far fields are followed: enough for a sink's writer's stream.</summary>
    private const int FieldDepth = 3;

    private const byte TwoByteOpCodePrefix = 0xFE;

    private static readonly Dictionary<short, OpCode> OpCodeOfValue =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)!).ToDictionary(code => code.Value);

    private readonly HashSet<Assembly> _followed;
    private readonly HashSet<Type> _heldTypes = [];
    private readonly HashSet<MethodBase> _compiled = [];

    private Precompiler(object part)
    {
        _followed = [part.GetType().Assembly, typeof(Precompiler).Assembly];
        CollectTypes(part, FieldDepth);
    }

    /// <summary>Compiles a part's method. It calls nothing, and never throws.</summary>
    public static void Compile(Delegate method)
    {
        try
        {
            new Precompiler(method.Target!).Compile(method.Method);
        }
        catch (Exception)
        {
            // What is left is compiled at its first call, which reports any fault that matters.
        }
    }

    private static IEnumerable<MethodBase> CalledBy(MethodBase method, byte[] il)
    {
        Type[] typeArguments = method.DeclaringType!.GetGenericArguments();
        Type[] methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : [];
        for (int at = 0; at < il.Length;)
        {
            OpCode code = OpCodeOfValue[il[at] == TwoByteOpCodePrefix ? (short)((il[at] << 8) | il[at + 1]) : il[at]];
            at += code.Size;
            if (code.OperandType == OperandType.InlineMethod)
                yield return method.Module.ResolveMethod(BitConverter.ToInt32(il, at), typeArguments, methodArguments)!;
            at += OperandBytes(code, il, at);
        }
    }

    private static int OperandBytes(OpCode code, byte[] il, int at) => code.OperandType switch
    {
        OperandType.InlineNone => 0,
        OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => sizeof(byte),
        OperandType.InlineVar => sizeof(short),
        OperandType.InlineI8 or OperandType.InlineR => sizeof(long),
        OperandType.InlineSwitch => sizeof(int) * (1 + BitConverter.ToInt32(il, at)),
        _ => sizeof(int),
    };

    private void CollectTypes(object held, int depth)
    {
        if (!_followed.Contains(held.GetType().Assembly) || !_heldTypes.Add(held.GetType()) || depth == 0) return;
        for (Type? type = held.GetType(); type is not null; type = type.BaseType)
        {
            foreach (FieldInfo field in type.GetFields(InstanceMembers | BindingFlags.DeclaredOnly))
            {
                if (!field.FieldType.IsValueType && field.GetValue(held) is { } inner) CollectTypes(inner, depth - 1);
            }
        }
    }

    private void Compile(MethodBase method)
    {
        if (method.DeclaringType is not { } owner || !_followed.Contains(owner.Assembly) || !_compiled.Add(method)) return;
        if (method is MethodInfo { IsVirtual: true } slot)
        {
            foreach (MethodInfo overriding in Overrides(slot)) Compile(overriding);
        }

        if (method.GetMethodBody()?.GetILAsByteArray() is not { } il) return;
        Type[] arguments = [.. owner.GetGenericArguments(), .. method.IsGenericMethod ? method.GetGenericArguments() : []];
        RuntimeHelpers.PrepareMethod(method.MethodHandle, [.. arguments.Select(type => type.TypeHandle)]);
        foreach (MethodBase called in CalledBy(method, il)) Compile(called);
    }

    private IEnumerable<MethodInfo> Overrides(MethodInfo slot) =>
        from type in _heldTypes
        where slot.DeclaringType!.IsAssignableFrom(type)
        from candidate in type.GetMethods(InstanceMembers)
        where candidate.GetBaseDefinition().HasSameMetadataDefinitionAs(slot.GetBaseDefinition())
        select slot.IsGenericMethod ? candidate.MakeGenericMethod(slot.GetGenericArguments()) : candidate;
}
