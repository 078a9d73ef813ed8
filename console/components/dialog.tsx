import type { ComponentChildren, JSX } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { useAction } from '../loading.js'
import { Form, type FormProps, type Values } from './form.js'
import { Notice } from './states.js'

const SLOW_MS = 3000

interface DialogButtonProps extends Omit<FormProps, 'onSubmit' | 'submit' | 'aside'> {
  text: string
  title: string
  submit?: string
  primary?: boolean
  /** Whatever it resolves to is shown next, as a new secret is. With nothing to show, the dialog closes. */
  onSubmit: (values: Values) => Promise<JSX.Element | void>
  /** Called on closing, if the form was submitted. */
  onDone?: () => void
}

function Dialog({
  title,
  onClose,
  text,
  submit,
  danger,
  onSubmit,
  onDone,
  children,
}: DialogButtonProps & { onClose: (done: boolean) => void }) {
  const dialog = useRef<HTMLDialogElement>(null)
  const done = useRef(false)
  const [result, setResult] = useState<JSX.Element>()
  const titleId = useId()
  useLayoutEffect(() => dialog.current?.showModal(), [])
  // A change that is under way cannot be called back, and its answer may hold a secret that is shown only once. So the
  // dialog sees it through, unless it is slow.
  const isSending = useRef(false)
  const [isSlow, setSlow] = useState(false)
  const mustStay = () => isSending.current && !isSlow
  const close = () => mustStay() || dialog.current?.close()

  async function send(values: Values): Promise<void> {
    isSending.current = true
    const timer = setTimeout(() => setSlow(true), SLOW_MS)
    const shown = await onSubmit(values).finally(() => {
      isSending.current = false
      clearTimeout(timer)
      setSlow(false)
    })
    done.current = true
    if (!dialog.current) onDone?.()
    else if (shown) setResult(shown)
    else close()
  }

  return (
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      onClose={() =>
        mustStay() ? dialog.current?.showModal() : dialog.current?.open || onClose(done.current)
      }
    >
      <h2 id={titleId}>{title}</h2>
      {result ? (
        <div class="form">
          {result}
          <div class="actions">
            <button class="primary" onClick={close}>
              Done
            </button>
          </div>
        </div>
      ) : (
        <Form
          submit={submit ?? text}
          danger={danger}
          onSubmit={send}
          aside={
            <button type="button" onClick={close}>
              {isSlow ? 'Close' : 'Cancel'}
            </button>
          }
        >
          {children}
          {isSlow && (
            <Notice tone="info">
              This is taking a while. You can close this: it goes on while the console is open.
            </Notice>
          )}
        </Form>
      )}
    </dialog>
  )
}

/** A button that asks before it acts: for a confirmation, or for the values of a form. */
export function DialogButton(props: DialogButtonProps): JSX.Element {
  const [isOpen, setOpen] = useState(false)
  function onClose(done: boolean): void {
    setOpen(false)
    if (done) props.onDone?.()
  }
  return (
    <>
      <button
        class={props.primary ? 'primary' : props.danger ? 'danger' : undefined}
        onClick={() => setOpen(true)}
      >
        {props.text}
      </button>
      {isOpen && <Dialog {...props} onClose={onClose} />}
    </>
  )
}

/** A button for what is safe to do without asking. */
export function ActionButton({
  onClick,
  primary,
  children,
}: {
  primary?: boolean
  onClick: () => Promise<unknown>
  children: ComponentChildren
}): JSX.Element {
  const { busy, error, run } = useAction()
  return (
    <>
      {error && (
        <span class="fault" role="alert">
          {error.message}
        </span>
      )}
      <button class={primary ? 'primary' : undefined} aria-busy={busy} onClick={() => run(onClick)}>
        {children}
      </button>
    </>
  )
}
