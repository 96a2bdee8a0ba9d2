namespace Pipeline.Hardware.Receivers.Links;

/// <summary>A receiver is out of reach for now. The message is a clause, such as "it closed the connection".</summary>
internal sealed class LinkLostException(string reason) : IOException(reason)
{
    /// <summary>False where waiting would only lose samples: the sender comes to us, or a whole time-out has just passed.</summary>
    public bool NeedsBackOff { get; init; } = true;
}
