import type { JSX } from 'preact'
import { FORM_FIELDS, lackedBy, type FormField } from '#domain/intake/forms/needs.js'
import { at, post, remove } from '../../api.js'
import { Copyable } from '../../components/copy.js'
import { CreateButton, DeleteButton, EditButton } from '../../components/dialog.js'
import { Check, Checks, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Empty, Loaded, Notice } from '../../components/states.js'
import { inWords } from '../../format.js'
import { useAll } from '../../loading.js'
import { ApiError } from '../../request.js'
import { save } from '../../saving.js'
import type { Client, HostedForm } from '../../types.js'

const toSettings = ({ text, optional, all, choices, words, flag }: Values) => ({
  title: text('title'),
  // Requiring a field is reason enough to show it.
  fields: FORM_FIELDS.filter((field) => [...all('fields'), ...all('required_fields')].includes(field)),
  required_fields: choices<FormField>('required_fields'),
  consent_text: text('consent_text'),
  allowed_origins: words('allowed_origins'),
  campaign: optional('campaign'),
  colour: text('colour'),
  privacy_url: optional('privacy_url'),
  thank_you_text: optional('thank_you_text'),
  thank_you_url: optional('thank_you_url'),
  disabled: flag('disabled'),
})

/** What the partner's conditions need, and no form can ask for. */
export function unaskable({ accept_if }: Client): string | false {
  const lacking = lackedBy(FORM_FIELDS, accept_if).map(inWords).join(', ')
  return (
    !!lacking &&
    `This partner's conditions need ${lacking}, which a form cannot ask for. So a form refuses every visitor.`
  )
}

/** The form's settings, unless it would refuse every visitor. */
function soundSettings(values: Values, client: Client) {
  const settings = toSettings(values)
  const lacking = lackedBy([...settings.fields, ...client.required_fields], client.accept_if).map(inWords)
  if (settings.disabled || lacking.length === 0) return settings
  throw new ApiError(
    unaskable(client) ||
      `This partner's conditions need ${lacking.join(', ')}. Add that to the form's fields.`,
  )
}

function FormFields({ form }: { form?: HostedForm }) {
  return (
    <>
      <Field name="title" label="Heading" value={form?.title ?? 'Request a call'} required />
      <Checks
        name="fields"
        label="Fields"
        choices={FORM_FIELDS}
        checked={form?.fields ?? FORM_FIELDS.slice(0, 4)}
      />
      <Checks
        name="required_fields"
        label="Required"
        choices={FORM_FIELDS}
        checked={form?.required_fields ?? ['phone']}
      />
      <Field
        name="consent_text"
        label="Consent wording"
        lines={3}
        value={form?.consent_text}
        hint="Stored with each lead, as it was shown."
        required
      />
      <Field
        name="allowed_origins"
        label="Allowed sites"
        lines={2}
        value={form?.allowed_origins.join('\n')}
        hint="One on each line, such as https://example.com."
      />
      <Field name="privacy_url" label="Privacy policy's address" type="url" value={form?.privacy_url} />
      <Field
        name="campaign"
        label="Campaign"
        value={form?.campaign}
        hint="Unless the page's address has utm_campaign. Its utm_source becomes the source."
      />
      <Field name="colour" label="Colour" type="color" value={form?.colour ?? '#4f46e5'} />
      <Field name="thank_you_text" label="Thank-you text" lines={2} value={form?.thank_you_text} />
      <Field
        name="thank_you_url"
        label="Thank-you page"
        type="url"
        value={form?.thank_you_url}
        hint="If you give one, the visitor is sent there."
      />
      {form && <Check name="disabled" label="Take the form down" checked={form.disabled} />}
    </>
  )
}

function FormCard({ form, client }: { form: HostedForm; client: Client }) {
  const url = at('/clients/{client_id}/forms/{id}', { client_id: form.client_id, id: form.id })
  const added = lackedBy(form.fields, client.accept_if).map(inWords).join(', ')
  const actions = (
    <>
      <DeleteButton name="this form" onSubmit={() => remove(url)}>
        <p>Pages that embed it stop showing it. Its leads stay.</p>
      </DeleteButton>
      <EditButton name="the form" onSubmit={(values) => save(url, form, soundSettings(values, client))}>
        <FormFields form={form} />
      </EditButton>
      <a class="button" href={form.url} target="_blank" rel="noreferrer">
        Open
      </a>
    </>
  )
  const about = form.disabled
    ? 'Taken down.'
    : `Can be embedded on ${form.allowed_origins.join(', ') || 'no site yet'}.`
  return (
    <Card title={form.title} about={about} actions={actions}>
      <div class="stack">
        {form.allowed_origins.length === 0 && (
          <Notice tone="warn">
            Add the partner's site under Edit. Until then, the tag shows a message in place of the form.
          </Notice>
        )}
        {added && !unaskable(client) && (
          <Notice tone="info">It also asks for {added}, which this partner's conditions need.</Notice>
        )}
        <Copyable label="The tag to paste" text={form.embed} />
        {!form.disabled && (
          <iframe
            key={form}
            class="preview"
            title={`Preview of ${form.title}`}
            src={`/forms/${form.id}/preview`}
          />
        )}
      </div>
    </Card>
  )
}

export function Forms({ client }: { client: Client }): JSX.Element {
  const url = at('/clients/{client_id}/forms', { client_id: client.client_id })
  const forms = useAll(url)
  const action = (
    <CreateButton name="form" onSubmit={(values) => post(url, soundSettings(values, client))}>
      <FormFields />
    </CreateButton>
  )
  return (
    <>
      <Card
        title="Hosted forms"
        about="The partner pastes one tag into its site, and what visitors send becomes its leads."
        actions={action}
      >
        <Loaded of={forms}>{(all) => all.length === 0 && <Empty title="No forms" />}</Loaded>
      </Card>
      {forms.data?.map((form) => (
        <FormCard key={form.id} form={form} client={client} />
      ))}
    </>
  )
}
