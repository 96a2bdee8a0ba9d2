using Pipeline.Core.Engine;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>A warning whose cause is checked again and again. It reports only changes, so that a steady stream allocates nothing.</summary>
internal sealed class StandingWarning(string code, ComponentContext context)
{
    /// <summary>Null at first, since the stage that this one replaces may have raised it.</summary>
    private bool? _isRaised;

    public bool IsRaised => _isRaised == true;

    public void Raise(long inputIndex, string message)
    {
        _isRaised = true;
        context.WarnAt(inputIndex, code, message);
    }

    public void End(long inputIndex)
    {
        if (_isRaised != false) context.EndWarning(inputIndex, code);
        _isRaised = false;
    }
}
