// How leads are returned to a partner.
import Type from 'typebox'

export const returnTerms = {
  return_days: Type.Integer({
    minimum: 0,
    maximum: 365,
    description: 'How long after its arrival a lead can be returned.',
    examples: [10],
  }),
  returns_need_approval: Type.Boolean({ description: 'The partner approves or declines each return.' }),
}
