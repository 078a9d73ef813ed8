import { createContext, type ComponentChildren, type JSX } from 'preact'
import { useContext, useId, useRef } from 'preact/hooks'
import { label as toLabel } from '../format.js'
import { useAction } from '../loading.js'
import { ApiError } from '../request.js'
import type { Choice } from '../session.js'
import type { FieldNote } from '../types.js'
import { plain } from '../words.js'
import { failureOf, Notice } from './states.js'

/** A submitted form's values, in the types that the API takes. */
export class Values {
  constructor(private readonly data: FormData) {}

  text = (name: string): string => (this.data.get(name) as string | null) ?? ''
  optional = (name: string): string | null => this.text(name).trim() || null
  number = (name: string): number | null => (this.optional(name) === null ? null : Number(this.text(name)))
  /** What a select or a group of checkboxes holds, which is one of the choices that it was given. */
  choice = <T extends string>(name: string): T => this.text(name) as T
  choices = <T extends string>(name: string): T[] => this.all(name) as T[]
  flag = (name: string): boolean => this.data.has(name)

  all = (name: string): string[] => this.data.getAll(name) as string[]
  /** Those that are named `group.NAME` and are filled in, by NAME. */
  under = (group: string): Record<string, string> =>
    Object.fromEntries(
      [...this.data.keys()]
        .filter((name) => name.startsWith(`${group}.`) && this.text(name) !== '')
        .map((name) => [name.slice(group.length + 1), this.text(name)]),
    )
  json = <T,>(name: string, label: string): T => {
    try {
      return JSON.parse(this.optional(name) ?? 'null') as T
    } catch {
      throw new ApiError(`${label}: this is not valid JSON.`)
    }
  }
  words = (name: string): string[] =>
    this.text(name)
      .split(/[\s,]+/)
      .filter(Boolean)
}

interface FormProps {
  submit: string
  onSubmit: (values: Values) => Promise<unknown>
  danger?: boolean
  /** Called when a field is changed, or a button with `data-edits` is pressed. */
  onEdit?: () => void
  /** It only reads, so a failure has changed nothing. */
  isSearch?: boolean
  /** Shown beside the submit button. */
  aside?: ComponentChildren
  children?: ComponentChildren
}

const Errors = createContext<FieldNote[]>([])

/** An error as the page would put it: under the label of its field, and not the API's name for that. */
function inWords({ field, message }: FieldNote, form: HTMLFormElement | null): string {
  const [name = '', place] = field.split('.')
  const input = [field, name]
    .map((one) => form?.querySelector<HTMLInputElement>(`[name="${CSS.escape(one)}"]`))
    .find(Boolean)
  const heading = input?.closest('fieldset')?.querySelector('legend') ?? input?.labels?.[0]
  const row = /^\d+$/.test(place ?? '') ? `, number ${Number(place) + 1}` : ''
  return message.startsWith(`${field}: `)
    ? `${heading?.textContent ?? toLabel(name)}${row}: ${plain(message.slice(field.length + 2))}.`
    : plain(message)
}

export function Form({
  submit,
  onSubmit,
  danger,
  onEdit,
  isSearch,
  aside,
  children,
}: FormProps): JSX.Element {
  const { busy, error, run } = useAction()
  const form = useRef<HTMLFormElement>(null)
  return (
    <form
      ref={form}
      class="form"
      onInput={({ target }) => (target as HTMLInputElement).name && onEdit?.()}
      onClick={({ target }) => (target as Element).closest('[data-edits]') && onEdit?.()}
      onSubmit={(event) => {
        event.preventDefault()
        const values = new Values(new FormData(event.currentTarget))
        run(() => onSubmit(values))
      }}
    >
      <Errors.Provider value={error?.errors ?? []}>{children}</Errors.Provider>
      {error && (
        <Notice tone="bad">
          {error.errors.map((one) => inWords(one, form.current)).join(' ') ||
            (isSearch ? error.message : failureOf(error))}
        </Notice>
      )}
      <div class="actions">
        {aside}
        <button class={danger ? 'destroy' : 'primary'} aria-busy={busy}>
          {submit}
        </button>
      </div>
    </form>
  )
}

type FieldProps = Omit<JSX.InputHTMLAttributes<HTMLInputElement>, 'value' | 'name'> & {
  name: string
  label: string
  hint?: string
  value?: string | number | null
  choices?: (Choice | string)[]
  lines?: number
  /** Offered while typing. Any other text is taken too. */
  suggestions?: string[]
}

/** An input, or with `choices` a select, or with `lines` a text area. `value` is only where it starts. */
export function Field({
  name,
  label,
  hint,
  value,
  choices,
  lines,
  suggestions,
  ...input
}: FieldProps): JSX.Element {
  const id = useId()
  const isFaulty = useContext(Errors).some(({ field }) => field.split('.')[0] === name)
  const common = {
    id,
    name,
    required: input.required,
    'aria-invalid': isFaulty || undefined,
    'aria-describedby': hint && `${id}-hint`,
  }
  const options = choices?.map((choice): Choice =>
    typeof choice === 'string' ? [choice, toLabel(choice)] : choice,
  )
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {options ? (
        <select {...common}>
          {options.map(([choice, text]) => (
            <option key={choice} value={choice} {...{ defaultSelected: choice === value }}>
              {text}
            </option>
          ))}
        </select>
      ) : lines ? (
        <textarea {...common} rows={lines} defaultValue={String(value ?? '')} />
      ) : (
        <input
          autocomplete="off"
          list={suggestions && `${id}-list`}
          {...input}
          {...common}
          defaultValue={String(value ?? '')}
        />
      )}
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((text) => (
            <option key={text} value={text} />
          ))}
        </datalist>
      )}
      {hint && (
        <small id={`${id}-hint`} class="muted">
          {hint}
        </small>
      )}
    </div>
  )
}

export function Check({
  name,
  label,
  checked,
  value,
  required,
}: {
  name: string
  label: string
  checked?: boolean
  value?: string
  required?: boolean
}): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" name={name} value={value ?? 'on'} defaultChecked={checked} required={required} />
      {label}
    </label>
  )
}

export function Checks(props: {
  name: string
  label: string
  choices: readonly string[]
  checked?: readonly string[]
  raw?: boolean
}): JSX.Element {
  return (
    <fieldset>
      <legend>{props.label}</legend>
      <div class="checks">
        {props.choices.map((value) => (
          <Check
            key={value}
            name={props.name}
            value={value}
            label={props.raw ? value : toLabel(value)}
            checked={props.checked?.includes(value)}
          />
        ))}
      </div>
    </fieldset>
  )
}
