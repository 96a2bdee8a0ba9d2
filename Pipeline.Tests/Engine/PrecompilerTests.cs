using System.Runtime;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Engine;

public class PrecompilerTests
{
    [Fact]
    public void What_a_method_reaches_is_compiled_and_not_run()
    {
        var cold = new Part(new OneWriter());
        var prepared = new Part(new OneWriter());
        Action<int> prepare = prepared.Write<double>;
        Precompiler.Compile(prepare);

        Assert.Equal(0, prepared.Calls);
        Assert.Equal(0, MethodsCompiledBy(prepare));
        Assert.InRange(MethodsCompiledBy(cold.Write<float>), 3, 10);
        Assert.Equal(1, prepared.Calls);
    }

    private static long MethodsCompiledBy(Action<int> call)
    {
        long before = JitInfo.GetCompiledMethodCount(currentThread: true);
        call(2);
        return JitInfo.GetCompiledMethodCount(currentThread: true) - before;
    }

    /// <summary>A generic method, a switch, a virtual call on a field, and a static call from there.</summary>
    private sealed class Part(Writer writer)
    {
        public int Calls { get; private set; }

        public void Write<T>(int choice) where T : struct => Calls += choice switch
        {
            0 => 5,
            1 => 7,
            2 => writer.Count<T>(),
            _ => 9,
        };
    }

    private abstract class Writer
    {
        public abstract int Count<T>() where T : struct;
    }

    private sealed class OneWriter : Writer
    {
        public override int Count<T>() => One<T>();

        private static int One<T>() => default(T) is null ? 0 : 1;
    }
}
