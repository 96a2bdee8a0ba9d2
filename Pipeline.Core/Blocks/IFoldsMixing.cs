namespace Pipeline.Core.Blocks;

/// <summary>Marks the settings of a stage that applies <see cref="StreamFormat.PendingMixing"/> itself, at no cost.</summary>
internal interface IFoldsMixing;
