// The parts of a form, and of a trial, that every outbound request shares.
import type { JSX } from 'preact'
import type { Destination, TrialResult } from '../types.js'
import { Copyable } from './copy.js'
import { Field, type Values } from './form.js'

type Request = Pick<Destination, 'url' | 'method' | 'format' | 'secret_names'>
export type JsonSetting<Of> = readonly [name: keyof Of & string, label: string, hint: string, lines: number]

export const SECRET = { type: 'password', autocomplete: 'new-password' }

export const TEMPLATES = [
  ['fields', 'Fields', 'Each value is a Liquid template, such as {{ lead.phone | national_phone }}.', 8],
  ['headers', 'Headers', 'Templates too. A secret is {{ secrets.NAME }}.', 3],
] as const

export const OAUTH = [
  'oauth',
  'OAuth',
  'Such as {"token_url": "https://…", "client_id": "…"}, with a secret named client_secret.',
  3,
] as const

export function requestIn<Of>(
  values: Values,
  asJson: readonly JsonSetting<Of>[],
): Omit<Request, 'secret_names'> & { secrets: Record<string, string> } {
  const { text, choice, optional, under } = values
  const name = optional('new_secret')
  return {
    url: text('url'),
    method: choice<Request['method']>('method'),
    format: choice<Request['format']>('format'),
    ...Object.fromEntries(asJson.map(([setting, words]) => [setting, values.json(setting, words)])),
    secrets: { ...under('secrets'), ...(name && { [name]: text('new_value') }) },
  }
}

export function RequestFields<Of extends Request>({
  of,
  asJson,
}: {
  of: Of
  asJson: readonly JsonSetting<Of>[]
}): JSX.Element {
  return (
    <>
      <div class="grid">
        <Field name="url" label="Address" type="url" value={of.url} required />
        <Field
          name="method"
          label="Method"
          choices={['POST', 'PUT', 'PATCH', 'GET'].map((one) => [one, one])}
          value={of.method}
        />
        <Field
          name="format"
          label="Format"
          choices={[['json', 'JSON'], 'form', 'query', ['xml', 'XML']]}
          value={of.format}
        />
        {of.secret_names.map((name) => (
          <Field
            key={name}
            name={`secrets.${name}`}
            label={`Secret: ${name}`}
            hint="Empty keeps the present one."
            {...SECRET}
          />
        ))}
        <Field name="new_secret" label="Another secret's name" />
        <Field name="new_value" label="Its value" {...SECRET} />
      </div>
      <div class="form code">
        {asJson.map(([name, text, hint, lines]) => (
          <Field
            key={name}
            name={name}
            label={text}
            hint={hint}
            lines={lines}
            value={JSON.stringify(of[name], null, lines > 3 ? 2 : 0)}
          />
        ))}
      </div>
    </>
  )
}

export const SamplePhone = (): JSX.Element => (
  <Field
    name="phone"
    label="Its phone"
    value="+12025550143"
    pattern="\+[0-9]+"
    hint="With a plus and its country's code. This one is kept for fiction."
    required
  />
)

export function Exchange({ request, reply }: Pick<TrialResult, 'request' | 'reply'>): JSX.Element {
  const headers = Object.entries(request.headers).map((pair) => pair.join(': '))
  return (
    <>
      <Copyable
        label="The request"
        text={[`${request.method} ${request.url}`, ...headers, '', request.body ?? ''].join('\n').trim()}
      />
      {reply && (
        <Copyable label={`The reply: ${reply.status}, after ${reply.duration_ms} ms`} text={reply.body} />
      )}
    </>
  )
}
