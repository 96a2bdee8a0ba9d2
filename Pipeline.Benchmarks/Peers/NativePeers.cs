using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Benchmarks.Peers;

/// <summary>Builds kernels.cpp for this processor and loads it, so that Eigen and OpenBLAS run on our data in our process.</summary>
internal sealed unsafe class NativePeers
{
    /// <summary>-fcx-limited-range lets complex products skip their NaN checks, as ours do.</summary>
    /// <remarks>When .NET is told to leave AVX-512 alone, so are the peers.</remarks>
    public static readonly string Flags =
        $"-O3 -march=native{(Avx2.IsSupported && !Avx512F.IsSupported ? " -mno-avx512f" : "")} -DNDEBUG -fcx-limited-range";

    private readonly nint _library;

    public NativePeers()
    {
        string source = Path.Combine(AppContext.BaseDirectory, "Peers", "kernels.cpp");
        string library = Path.ChangeExtension(source, Avx512F.IsSupported ? ".avx512.so" : ".so");
        if (File.GetLastWriteTimeUtc(library) < File.GetLastWriteTimeUtc(source))
        {
            Console.Error.WriteLine("Building the Eigen and OpenBLAS peers.");
            using var compiler = Process.Start(
                "g++", [.. Flags.Split(' '), "-shared", "-fPIC", "-I/usr/include/eigen3", source, "-o", library, "-lopenblas"]);
            compiler.WaitForExit();
            if (compiler.ExitCode != 0)
                throw new InvalidOperationException("The peers did not build; install g++, libeigen3-dev and libopenblas-dev.");
        }

        // An OpenBLAS older than the processor would fall back on its slowest kernels.
        ReadOnlySpan<byte> kernels = Avx512F.IsSupported ? "SkylakeX\0"u8 : "Haswell\0"u8;
        if (Avx2.IsSupported) _ = setenv("OPENBLAS_CORETYPE\0"u8.ToArray(), kernels.ToArray(), overwrite: 1);
        _ = setenv("OPENBLAS_NUM_THREADS\0"u8.ToArray(), "1\0"u8.ToArray(), overwrite: 1);
        _library = NativeLibrary.Load(library);
        BlasKernel = Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)NativeLibrary.GetExport(_library, "peer_blas_start"))())!;
    }

    public string BlasKernel { get; }

    /// <summary>A call of one exported kernel: y from snapshots x and a steering vector, matrix or weights.</summary>
    public Action Bind<TValue>(string name, int elements, TValue[] x, int count, TValue[] given, TValue[] y, bool byChannel = false)
        where TValue : unmanaged
    {
        nint address = NativeLibrary.GetExport(_library, name);
        return () =>
        {
            fixed (TValue* input = x, parameters = given, output = y)
                ((delegate* unmanaged<int, void*, int, void*, void*, int, void>)address)(
                    elements, input, count, parameters, output, byChannel ? 1 : 0);
        };
    }

    [DllImport("libc")]
    private static extern int setenv(byte[] name, byte[] value, int overwrite);
}
