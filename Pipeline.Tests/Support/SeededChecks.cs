using CsCheck;

namespace Pipeline.Tests.Support;

/// <summary>Properties whose every case is seeded. CsCheck's own seed fixes only the first case of a sample.</summary>
public static class SeededChecks
{
    public static void Check<T>(this Gen<T> generator, Action<T> assert, int cases = 100)
    {
        for (uint number = 1; number <= cases; number++) generator.Sample(assert, seed: Seed(number), iter: 1, threads: 1);
    }

    public static void Check<T1, T2>(this Gen<(T1, T2)> generator, Action<T1, T2> assert, int cases = 100) =>
        generator.Check(value => assert(value.Item1, value.Item2), cases);

    public static void Check<T1, T2, T3>(this Gen<(T1, T2, T3)> generator, Action<T1, T2, T3> assert, int cases = 100) =>
        generator.Check(value => assert(value.Item1, value.Item2, value.Item3), cases);

    public static void Check<T1, T2, T3, T4>(this Gen<(T1, T2, T3, T4)> generator, Action<T1, T2, T3, T4> assert, int cases = 100) =>
        generator.Check(value => assert(value.Item1, value.Item2, value.Item3, value.Item4), cases);

    public static void Check<T1, T2, T3, T4, T5>(
        this Gen<(T1, T2, T3, T4, T5)> generator, Action<T1, T2, T3, T4, T5> assert, int cases = 100) =>
        generator.Check(value => assert(value.Item1, value.Item2, value.Item3, value.Item4, value.Item5), cases);

    public static void Check<T1, T2, T3, T4, T5, T6>(
        this Gen<(T1, T2, T3, T4, T5, T6)> generator, Action<T1, T2, T3, T4, T5, T6> assert, int cases = 100) =>
        generator.Check(value => assert(value.Item1, value.Item2, value.Item3, value.Item4, value.Item5, value.Item6), cases);

    public static async Task CheckAsync<T1, T2, T3>(this Gen<(T1, T2, T3)> generator, Func<T1, T2, T3, Task> assert, int cases = 100)
    {
        for (uint number = 1; number <= cases; number++) await generator.SampleAsync(assert, seed: Seed(number), iter: 1, threads: 1);
    }

    private static string Seed(uint number) => new PCG(number, number * 0x9E3779B97F4A7C15).ToString();
}
