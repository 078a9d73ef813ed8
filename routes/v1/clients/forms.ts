import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { tagOf } from '#domain/access/settings-change.js'
import { mapPage, PageOf } from '#domain/base/paging.js'
import {
  createForm,
  deleteForm,
  Form,
  FormChanges,
  getForm,
  listForms,
  NewForm,
  updateForm,
} from '#domain/intake/forms/forms.js'
import { ByClientId, ByClientIdAndId, created, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'clients:manage' } as const
const common = { tags: ['Forms'], problems: ['escalation'] } as const

const HostedForm = Type.Object(
  {
    ...Form.properties,
    url: Type.String({ description: 'The form on a page of its own.' }),
    embed: Type.String({ description: 'The tag that the partner pastes into its page.' }),
  },
  { title: 'Form' },
)

const forms: FastifyPluginAsyncTypebox = async (app) => {
  const { access } = app
  const base = `${app.config.PUBLIC_URL}/forms`
  const hosted = (form: Form) => ({
    ...form,
    url: `${base}/${form.id}`,
    embed: `<script src="${base}/embed.js" data-form="${form.id}" async></script>`,
  })

  app.post(
    '/clients/:client_id/forms',
    {
      config,
      schema: {
        ...common,
        summary: 'Create a form',
        params: ByClientId,
        body: NewForm,
        response: { 201: HostedForm },
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, hosted(await createForm(access, actor, params.client_id, body))),
  )

  app.get(
    '/clients/:client_id/forms',
    {
      config,
      schema: {
        ...common,
        summary: 'List forms',
        params: ByClientId,
        querystring: Paged,
        response: { 200: PageOf(HostedForm) },
      },
    },
    async ({ actor, params, query }) =>
      mapPage(await listForms(access, actor, params.client_id, query), hosted),
  )

  app.get(
    '/clients/:client_id/forms/:id',
    {
      config,
      schema: { ...common, summary: 'Read a form', params: ByClientIdAndId, response: { 200: HostedForm } },
    },
    async ({ actor, params }, reply) => {
      const form = await getForm(access, actor, params.client_id, params.id)
      // The tag leaves out what `hosted` adds, because `updateForm` compares it with the stored form.
      reply.header('etag', tagOf(form))
      return hosted(form)
    },
  )

  app.patch(
    '/clients/:client_id/forms/:id',
    {
      config,
      schema: {
        ...common,
        summary: 'Change a form',
        params: ByClientIdAndId,
        body: FormChanges,
        response: { 200: HostedForm },
      },
    },
    async ({ actor, params, body }) =>
      hosted(await updateForm(access, actor, params.client_id, params.id, body)),
  )

  app.delete(
    '/clients/:client_id/forms/:id',
    {
      config,
      schema: { ...common, summary: 'Delete a form', params: ByClientIdAndId, response: NO_CONTENT },
    },
    ({ actor, params }, reply) => noContent(reply, deleteForm(access, actor, params.client_id, params.id)),
  )
}

export default forms
