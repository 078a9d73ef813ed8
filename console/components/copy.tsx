import type { JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { Notice } from './states.js'

export function Copyable({ label, text }: { label: string; text: string }): JSX.Element {
  const [copied, setCopied] = useState(false)
  const code = useRef<HTMLPreElement>(null)

  async function copy(): Promise<void> {
    // Without HTTPS there is no clipboard, and the selection is what is left to offer.
    if (code.current) getSelection()?.selectAllChildren(code.current)
    await navigator.clipboard.writeText(text)
    setCopied(true)
    setTimeout(() => setCopied(false), 2000)
  }

  return (
    <div class="copyable">
      <div>
        <span>{label}</span>
        <button
          type="button"
          aria-label={`Copy: ${label}`}
          onClick={() => void copy().catch(() => undefined)}
        >
          {copied ? 'Copied' : 'Copy'}
        </button>
      </div>
      <pre ref={code}>{text}</pre>
    </div>
  )
}

export function ShownOnce({ values }: { values: Record<string, string> }): JSX.Element {
  return (
    <>
      <Notice tone="warn">Copy the secret now. It cannot be shown again.</Notice>
      {Object.entries(values).map(([label, text]) => (
        <Copyable key={label} label={label} text={text} />
      ))}
    </>
  )
}
