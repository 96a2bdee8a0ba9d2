namespace Pipeline.Tests.Files;

/// <summary>Builds small recordings byte by byte.</summary>
internal static class Fixtures
{
    public static string Write(this Workspace workspace, string name, byte[] bytes)
    {
        File.WriteAllBytes(workspace[name], bytes);
        return workspace[name];
    }

    /// <summary>A ci16_le recording. <paramref name="global"/> holds further keys, each after a comma.</summary>
    public static string SigMF(this Workspace workspace, string name, byte[] data, string global = "", string captures = "")
    {
        workspace.Write(name + ".sigmf-data", data);
        return workspace.Write(name + ".sigmf-meta", $$"""
            { "global": { "core:datatype": "ci16_le", "core:version": "1.2.5" {{global}} }, "captures": [{{captures}}],
                "annotations": [] }
            """);
    }

    public static byte[] Chunk(string id, byte[] body, uint? size = null) =>
        [.. id.Select(c => (byte)c), .. Replay.Bytes(size ?? (uint)body.Length), .. body];

    /// <summary>16-bit PCM, with a RIFF size of 0.</summary>
    public static byte[] WavFile(int channels, int rateHz, params byte[][] chunks) =>
    [
        .. "RIFF\0\0\0\0WAVE"u8, .. Fmt(channels, rateHz), .. chunks.SelectMany(chunk => chunk),
    ];

    public static byte[] Fmt(int channels, int rateHz) => Chunk("fmt ",
        [.. Replay.Bytes<short>(1, (short)channels), .. Replay.Bytes(rateHz, 2 * channels * rateHz),
            .. Replay.Bytes<short>((short)(2 * channels), 16)]);

    public static byte[] NpyFile(string descr, string shape, byte[] data, bool fortran = false) =>
    [
        0x93, .. "NUMPY"u8, 1, 0, 118, 0,
        .. $"{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}".PadRight(117).Select(c => (byte)c), (byte)'\n',
            .. data,
    ];
}
