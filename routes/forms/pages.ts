import type { FieldNote } from '#domain/base/problem.js'
import type { FormField } from '#domain/intake/forms/needs.js'
import type { LiveForm, Visit } from '#domain/intake/forms/submission.js'
import { markup, type Html } from './html.js'

/** No autofill knows this name, and no person sees the field. */
export const HONEYPOT = 'second_website'

const INPUTS: Record<FormField, [label: string, autocomplete: string, type?: string]> = {
  first_name: ['First name', 'given-name'],
  last_name: ['Last name', 'family-name'],
  phone: ['Phone', 'tel', 'tel'],
  email: ['E-mail', 'email', 'email'],
  company: ['Company', 'organization'],
  job_title: ['Job title', 'organization-title'],
  address: ['Address', 'address-line1'],
  city: ['City', 'address-level2'],
  region: ['State or province', 'address-level1'],
  postal_code: ['ZIP or postal code', 'postal-code'],
  country: ['Country', 'country-name'],
  notes: ['Message', 'off'],
}

const sentence = (text: string) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`

function forVisitor({ field, code, message }: FieldNote, form: LiveForm): string {
  if (code !== 'required' || field === 'consent') return sentence(message.slice(field.length + 2))
  const eitherWillDo =
    field === 'phone' && form.fields.includes('email') && !form.required_fields.includes('phone')
  return eitherWillDo ? 'Give a phone number or an e-mail address.' : 'Fill in this field.'
}

/** A lead needs a phone or an e-mail, so one of those is optional only while the other is required. */
function markOf(name: FormField, { fields, required_fields: required }: LiveForm): string | undefined {
  if (required.includes(name)) return undefined
  if (name !== 'phone' && name !== 'email') return 'optional'
  const other = name === 'phone' ? 'email' : 'phone'
  if (!fields.includes(other)) return undefined
  return required.includes(other) ? 'optional' : 'one of the two will do'
}

const link = (url: string, text = url) =>
  markup`<a href="${url}" target="_blank" rel="noopener noreferrer">${text}</a>`

/** An address in the wording can be clicked. The full stop or bracket after it is no part of it. */
const withLinks = (text: string) =>
  text.split(/(https?:\/\/[^\s<>"]*[^\s<>".,;:!?)])/).map((part, at) => (at % 2 ? link(part) : part))

/** The button's text is black or white, whichever stands out more (WCAG 2, relative luminance). */
export function colourSheet({ colour }: LiveForm): string {
  if (!colour) return ''
  const channel = (at: number) => ((parseInt(colour.slice(at, at + 2), 16) / 255 + 0.055) / 1.055) ** 2.4
  const luminance = 0.2126 * channel(1) + 0.7152 * channel(3) + 0.0722 * channel(5)
  return `button { background: ${colour}; color: ${luminance > 0.179 ? '#000' : '#fff'} } input { accent-color: ${colour} }`
}

function page(title: string, content: Html, form?: LiveForm): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/forms/form.css">
${!!form?.colour && markup`<link rel="stylesheet" href="/forms/${form.id}/colour.css">`}
<script src="/forms/frame.js" defer></script>
</head>
<body><main>${content}</main></body>
</html>`.text
}

export function messagePage(title: string, text: string): string {
  return page(title, markup`<h1>${title}</h1><p role="status">${text}</p>`)
}

/** frame.js follows the link, since a redirect would open the partner's page inside the frame. */
export function thanksPage({ thank_you_text: text, thank_you_url: url }: LiveForm): string {
  const onward = url !== null && markup`<p><a id="onward" href="${url}" target="_top">Continue</a></p>`
  return page(
    'Thank you',
    markup`<h1>Thank you</h1><p role="status" class="lines">${text ?? 'Your details have been sent.'}</p>${onward}`,
  )
}

export function formPage(
  form: LiveForm,
  visit: Pick<Visit, 'page'> & Partial<Visit> & { isPreview?: true },
  errors: FieldNote[] = [],
): string {
  // The intake faults the phone when there is no contact at all, even on a form that asks only for an e-mail.
  const placeOf = ({ field }: FieldNote) =>
    field === 'phone' && !form.fields.includes('phone') ? 'email' : field
  const places: string[] = [...form.fields, 'consent']
  const firstFaulty = places.find((name) => errors.some((error) => placeOf(error) === name))

  function fault(name: string): { attributes?: Html; message?: Html } {
    const error = errors.find((candidate) => placeOf(candidate) === name)
    if (!error) return {}
    return {
      attributes: markup` aria-invalid="true" aria-describedby="${name}-error"${name === firstFaulty && ' autofocus'}`,
      message: markup`<p class="error" id="${name}-error">${forVisitor(error, form)}</p>`,
    }
  }

  function field(name: FormField): Html {
    const [label, autocomplete, type = 'text'] = INPUTS[name]
    const { attributes, message } = fault(name)
    const isRequired = form.required_fields.includes(name)
    const mark = markOf(name, form)
    const common = markup`id="${name}" name="${name}" autocomplete="${autocomplete}"${isRequired && ' required'}${attributes}`
    const value = visit.values?.[name]
    const input =
      name === 'notes'
        ? markup`<textarea ${common} rows="3" maxlength="5000">${value}</textarea>`
        : markup`<input ${common} type="${type}" value="${value}">`
    return markup`<div class="field ${name}"><label for="${name}">${label}${mark && markup` <small>${mark}</small>`}</label>${input}${message}</div>`
  }

  const consent = fault('consent')
  const general = errors.filter((error) => !places.includes(placeOf(error)))
  return page(
    form.title,
    markup`<h1>${form.title}</h1>
${general.map((error) => markup`<p class="error" role="alert">${forVisitor(error, form)}</p>`)}
<form method="post" action="/forms/${form.id}" accept-charset="utf-8" novalidate>
${form.fields.map(field)}
<div class="trap" aria-hidden="true"><label>Leave this empty <input name="${HONEYPOT}" tabindex="-1" autocomplete="off"></label></div>
<input type="hidden" name="wording" value="${form.wording}">
<input type="hidden" name="page" value="${visit.page}">
${Object.entries(visit.tags ?? {}).map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`)}
<div class="field consent"><label><input type="checkbox" name="consent" value="yes" required${visit.agreed && !consent.message && ' checked'}${consent.attributes}>
<span>${withLinks(form.consent_text)}</span></label>${consent.message}${form.privacy_url !== null && link(form.privacy_url, 'Privacy policy')}</div>
<button${visit.isPreview && ' disabled'}>Send</button>
</form>`,
    form,
  )
}
