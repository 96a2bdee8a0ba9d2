namespace Pipeline.Hardware.Files.Variables;

/// <summary>Copies a box of elements from an array in a stream to an array in memory. In both, the last axis varies fastest.</summary>
/// <param name="shape">Of the array in the stream.</param>
/// <param name="elementBytes">The size of one element.</param>
internal sealed class BoxCopier(long[] shape, int elementBytes)
{
    /// <summary>Runs that lie closer than this are read together, since a read costs as much as copying so many bytes.</summary>
    private const int NearBytes = 4096;

    private const int WindowBytes = 16 * NearBytes;

    private readonly long[] _sourceSteps = new long[shape.Length];
    private readonly long[] _targetSteps = new long[shape.Length];

    /// <summary>The bytes of the source that one step along each axis reaches over, from its first element to its last.</summary>
    private readonly long[] _reaches = new long[shape.Length];

    private byte[]? _window;
    private long[] _counts = [];

    /// <summary>From this axis on, the box is one run of bytes in both arrays.</summary>
    private int _runAxis;
    private int _runBytes;

    /// <exception cref="InvalidDataException">The stream ends within the box.</exception>
    public void Copy(Stream source, long position, long[] corner, long[] counts, Span<byte> target, long[] targetShape, long[] targetCorner)
    {
        _counts = counts;
        _runAxis = shape.Length;
        _runBytes = elementBytes;
        long sourceStep = elementBytes;
        long targetStep = elementBytes;
        long reach = elementBytes;
        long targetStart = 0;
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            bool extendsRun = _runAxis == axis + 1 && (counts[axis] == 1 || (sourceStep == _runBytes && targetStep == _runBytes));
            if (extendsRun)
            {
                _runAxis = axis;
                _runBytes *= (int)counts[axis];
            }

            _sourceSteps[axis] = sourceStep;
            _targetSteps[axis] = targetStep;
            _reaches[axis] = reach;
            position += corner[axis] * sourceStep;
            targetStart += targetCorner[axis] * targetStep;
            reach += (counts[axis] - 1) * sourceStep;
            sourceStep *= shape[axis];
            targetStep *= targetShape[axis];
        }

        CopyFrom(source, position, target[(int)targetStart..], axis: 0);
    }

    private void CopyFrom(Stream source, long position, Span<byte> target, int axis)
    {
        if (axis == _runAxis)
        {
            InputFile.Fill(source, position, target[.._runBytes]);
            return;
        }

        long sourceStep = _sourceSteps[axis];
        int targetStep = (int)_targetSteps[axis];
        if (sourceStep > NearBytes)
        {
            for (int n = 0; n < _counts[axis]; n++) CopyFrom(source, position + (n * sourceStep), target[(n * targetStep)..], axis + 1);
            return;
        }

        _window ??= new byte[WindowBytes];
        for (int done = 0, count; done < _counts[axis]; done += count)
        {
            count = (int)Math.Min(_counts[axis] - done, WindowBytes / sourceStep);
            Span<byte> window = _window.AsSpan(0, (int)(((count - 1) * sourceStep) + _reaches[axis]));
            InputFile.Fill(source, position + (done * sourceStep), window);
            Scatter(window, target[(done * targetStep)..], axis, count);
        }
    }

    private void Scatter(ReadOnlySpan<byte> source, Span<byte> target, int axis, int count)
    {
        int sourceStep = (int)_sourceSteps[axis];
        int targetStep = (int)_targetSteps[axis];
        for (int n = 0; n < count; n++)
        {
            if (axis + 1 == _runAxis) source.Slice(n * sourceStep, _runBytes).CopyTo(target[(n * targetStep)..]);
            else Scatter(source[(n * sourceStep)..], target[(n * targetStep)..], axis + 1, (int)_counts[axis + 1]);
        }
    }
}
