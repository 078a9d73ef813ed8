import { createContext, isValidElement, type ComponentChildren, type JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useContext, useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { refreshed } from '../cache.js'
import { useAction } from '../loading.js'
import { useLeaveGuard } from '../unfinished.js'
import { Form, type Values } from './form.js'
import { failureOf, Notice } from './states.js'

const SLOW_MS = 3000

export interface DialogProps {
  text: string
  title: string
  submit?: string
  primary?: boolean
  danger?: boolean
  /** If it resolves to an element, that is shown next, as a new secret is. Otherwise the dialog closes. */
  onSubmit: (values: Values) => Promise<unknown>
  children?: ComponentChildren
}

function Dialog({
  title,
  text,
  submit,
  danger,
  onSubmit,
  children,
  onEnd,
}: DialogProps & { onEnd: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null)
  const [result, setResult] = useState<ComponentChildren>()
  const [isEdited, setEdited] = useState(false)
  const titleId = useId()
  const show = () => void (dialog.current?.open || dialog.current?.showModal())
  // A change that is under way cannot be called back, and its answer may hold a secret that is shown only once. So the
  // dialog sees it through. If it is slow, the dialog can be closed, and comes back with whatever there is to say.
  const isSending = useRef(false)
  const [isSlow, setSlow] = useState(false)
  const close = () => (isSending.current && !isSlow) || dialog.current?.close()

  const { path } = useLocation()
  // Back closes it too, unless that would lose something.
  useLayoutEffect(() => void (dialog.current?.open && !isEdited && !result && close()), [path])
  useLayoutEffect(show, [])
  useLeaveGuard(isEdited && !result)

  async function send(values: Values): Promise<void> {
    isSending.current = true
    const timer = setTimeout(() => setSlow(true), SLOW_MS)
    try {
      const shown = await onSubmit(values)
      if (isValidElement(shown)) {
        setResult(shown)
        return show()
      }
      await refreshed()
      isSending.current = false
      if (dialog.current?.open) dialog.current.close()
      else onEnd()
    } catch (error) {
      show()
      throw error
    } finally {
      isSending.current = false
      clearTimeout(timer)
      setSlow(false)
    }
  }

  function onClose(): void {
    if (isSending.current && !isSlow) show()
    if (isSending.current || dialog.current?.open) return
    onEnd()
    // The button that opened it may have gone with its row.
    if (!document.activeElement?.closest('.shell'))
      document.querySelector<HTMLElement>('.page:not([hidden]) h1')?.focus({ preventScroll: true })
  }

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {result ? (
        <div class="form">
          {result}
          <div class="actions">
            <button class="primary" ref={focused} onClick={close}>
              Done
            </button>
          </div>
        </div>
      ) : (
        <Form
          submit={submit ?? text}
          danger={danger}
          onSubmit={send}
          onEdit={() => setEdited(true)}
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

const focused = (button: HTMLElement | null) => button?.focus({ preventScroll: true })

const Opener = createContext<(dialog: DialogProps) => void>(() => undefined)

/**
 * Holds the open dialogs apart from the page. Each keeps what it was opened with, so a refresh that changes or removes
 * its row can neither close it nor hide from `save` that the row has changed.
 */
export function Dialogs({ children }: { children: ComponentChildren }): JSX.Element {
  const [dialogs, setDialogs] = useState<DialogProps[]>([])
  const [open] = useState(() => (dialog: DialogProps) => setDialogs((now) => [...now, { ...dialog }]))
  return (
    <Opener.Provider value={open}>
      {children}
      {dialogs.map((dialog) => (
        <Dialog
          key={dialog}
          {...dialog}
          onEnd={() => setDialogs((now) => now.filter((one) => one !== dialog))}
        />
      ))}
    </Opener.Provider>
  )
}

/** A button that asks before it acts: for a confirmation, or for the values of a form. */
export function DialogButton(props: DialogProps): JSX.Element {
  const open = useContext(Opener)
  return (
    <button
      class={props.primary ? 'primary' : props.danger ? 'danger' : undefined}
      aria-haspopup="dialog"
      onClick={() => open(props)}
    >
      {props.text}
    </button>
  )
}

type Named = Omit<DialogProps, 'text' | 'title'> & { name: string }

export const CreateButton = ({ name, ...props }: Named): JSX.Element => (
  <DialogButton text={`New ${name}`} title={`New ${name}`} submit="Create" {...props} />
)

export const EditButton = ({ name, ...props }: Named): JSX.Element => (
  <DialogButton text="Edit" title={`Edit ${name}`} submit="Save" {...props} />
)

export const DeleteButton = ({ name, ...props }: Named): JSX.Element => (
  <DialogButton danger text="Delete" title={`Delete ${name}?`} {...props} />
)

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
          {failureOf(error)}
        </span>
      )}
      <button
        type="button"
        class={primary ? 'primary' : undefined}
        aria-busy={busy}
        onClick={() => run(() => onClick().then(refreshed))}
      >
        {children}
      </button>
    </>
  )
}
