// Runs inside the form's frame. It tells the page nothing of the visitor, so any page may hear it.
new ResizeObserver(() => {
  parent.postMessage(
    { leadgateHeight: Math.ceil(document.documentElement.getBoundingClientRect().height) },
    '*',
  )
}).observe(document.documentElement)

// A browser ignores autofocus in another site's frame.
document.querySelector('[aria-invalid]')?.focus()

// The form's own thank-you page takes the place of the whole page, and not of the frame.
const onward = document.getElementById('onward')?.href
if (onward && parent === window) location.replace(onward)
else if (onward) parent.postMessage({ leadgateOnward: onward }, '*')
