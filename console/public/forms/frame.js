// Runs inside the form's frame. The height is all that it tells the page, so any page may hear it.
new ResizeObserver(() => {
  parent.postMessage(
    { leadgateHeight: Math.ceil(document.documentElement.getBoundingClientRect().height) },
    '*',
  )
}).observe(document.documentElement)

// A browser ignores autofocus in another site's frame.
document.querySelector('[aria-invalid]')?.focus()
