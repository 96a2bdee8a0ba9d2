using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace Pipeline.Tests.Dashboard;

/// <summary>The Chromium on the PATH, started once for all tests of a class.</summary>
public sealed class Chromium : IAsyncLifetime
{
    public const string Program = "chromium";

    /// <summary>It only keeps a failure from hanging.</summary>
    private const float PatienceMilliseconds = 90_000;

    private IPlaywright? _playwright;
    private IBrowser? _browser;

    public async Task InitializeAsync()
    {
        if (Needs.Find(Program) is not { } path) return;
        Assertions.SetDefaultExpectTimeout(PatienceMilliseconds);
        _playwright = await Playwright.CreateAsync();
        _browser = await _playwright.Chromium.LaunchAsync(new()
        {
            ExecutablePath = path,
            Args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic",
                "--no-first-run"],
        });
    }

    public async Task DisposeAsync()
    {
        if (_browser is not null) await _browser.CloseAsync();
        _playwright?.Dispose();
    }

    internal async Task<Tab> Open(Uri address, int width = 1280)
    {
        var tab = new Tab(await _browser!.NewPageAsync(new() { ViewportSize = new() { Width = width, Height = 800 } }), address);
        tab.Page.SetDefaultTimeout(PatienceMilliseconds);
        await tab.Page.GotoAsync(address.ToString());
        return tab;
    }
}

/// <summary>A page, with every console error, uncaught exception and request to another host that it has made.</summary>
internal sealed class Tab : IAsyncDisposable
{
    public Tab(IPage page, Uri address)
    {
        Page = page;
        page.PageError += (_, error) => Faults.Enqueue(error);
        page.Console += (_, message) =>
        {
            if (message.Type is "error" or "warning") Faults.Enqueue(message.Text);
        };
        page.Request += (_, request) =>
        {
            if (new Uri(request.Url).Authority != address.Authority) Faults.Enqueue(request.Url);
        };
    }

    public IPage Page { get; }

    public ConcurrentQueue<string> Faults { get; } = new();

    public ILocatorAssertions Expect(string selector) => Assertions.Expect(Page.Locator(selector));

    /// <summary>The titles of the panels on show, other than the warnings.</summary>
    public Task<string[]> Panels() => Page.EvaluateAsync<string[]>(
        "[...document.querySelectorAll('section:not(.warnings)')]"
        + ".filter(card => card.checkVisibility()).map(card => card.ariaLabel)");

    /// <summary>
    /// Holds the card of an element still on the screen, in place of any other. Panels, warnings and the notice of a stale view come
    /// when they will, and would move it from under the pointer.
    /// </summary>
    public Task HoldStill(string selector) => Page.Locator(selector).EvaluateAsync("""
        element => {
          const card = element.closest('.card');
          if (card.style.position === 'fixed') return;
          document.querySelectorAll('.card[style]').forEach(other => other.removeAttribute('style'));
          const { x, width } = card.getBoundingClientRect();
          Object.assign(card.style, { position: 'fixed', top: 0, left: `${x}px`, width: `${width}px`, boxSizing: 'border-box', zIndex: 9 });
        }
        """);

    public Task<bool> ScrollsSideways() => Page.EvaluateAsync<bool>("document.documentElement.scrollWidth > innerWidth");

    public async ValueTask DisposeAsync() => await Page.CloseAsync();
}
