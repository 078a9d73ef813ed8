// The API's replies by name, from the types that are generated from its OpenAPI document.
import type { components } from './.generated/api.js'
import type { Reply, Url } from './api.js'

type Named = components['schemas']
type Read<Path> = Reply<'get', Url<Path>>
type Listed<Path> = Read<Path> extends { data: (infer Item)[] } ? Item : never

export type Addresses = Named['Addresses']
export type AlertChannel = Named['AlertChannel']
export type Attempt = Named['Attempt']
export type AuditEntry = Named['AuditEntry']
export type BuyingRule = Named['BuyingRule']
export type Callable = Named['Callable']
export type CallRecord = Named['CallRecord']
export type CallStats = Named['CallStats']
export type CheckTrial = Named['CheckTrial']
export type Client = Named['Client']
export type ClientName = Named['ClientName']
export type Column = Named['Column']
export type Destination = Named['Destination']
export type DoNotCallEntry = Named['DoNotCallEntry']
export type Entry = Named['Entry']
export type FieldNote = Named['FieldNote']
export type Finding = Named['Finding']
export type Handoff = Named['Handoff']
export type HistoryEntry = Named['HistoryEntry']
export type Lead = Named['Lead']
export type Me = Named['Me']
export type OptOut = Named['OptOut']
export type Person = Named['Person']
export type PingFigures = Named['PingFigures']
export type Product = Named['Product']
export type Problem = Named['Problem']
export type Quality = Named['Quality']
export type Registry = Named['Registry']
export type Rejection = Named['Rejection']
export type ResultCode = Named['ResultCode']
export type Return = Named['Return']
export type Returnable = Named['Returnable']
export type Role = Named['Role']
export type Standing = Named['Standing']
export type Statement = Named['Statement']
export type Stats = Named['Stats']
export type User = Named['User']
export type Webhook = Named['Webhook']

export type HostedForm = Named['Form']
export type ImportRecord = Named['Import']
export type LeadCheck = Named['Check']
export type Rule = Named['CallingRule']
export type TrialResult = Named['Trial']

export type Availability = Read<'/availability'>
export type Health = Read<'/destinations/health'>
export type ListedWebhook = Listed<'/webhooks'>
export type OfferedChanges = Read<'/destinations/{id}/preset-changes'>
export type OfferedRule = Listed<'/calling-rules/preset-changes'>
export type Usage = Listed<'/buying-rules/usage'>
export type Permission = Listed<'/permissions'>
export type Preset = Listed<'/destinations/presets'>
export type RuleSettings = Listed<'/calling-rules/presets/{name}'>
