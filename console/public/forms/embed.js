// Runs on a partner's page: puts the form after this script's tag, and keeps its frame as tall as it is.
{
  const script = document.currentScript
  const { origin } = new URL(script.src)
  const page = encodeURIComponent(location.href.split('#')[0].slice(0, 2000))
  const frame = document.createElement('iframe')
  frame.src = `${origin}/forms/${encodeURIComponent(script.dataset.form)}?page=${page}`
  frame.title = script.dataset.title ?? 'Contact form'
  Object.assign(frame.style, {
    display: 'block',
    width: '100%',
    maxWidth: '640px',
    height: '480px',
    border: '0',
  })

  addEventListener('message', (event) => {
    if (event.source !== frame.contentWindow || event.origin !== origin) return
    const { leadgateHeight, leadgateOnward } = event.data
    if (/^https?:/.test(leadgateOnward)) location.assign(leadgateOnward)
    else frame.style.height = `${Number(leadgateHeight)}px`
  })
  script.after(frame)
}
