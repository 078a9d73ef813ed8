// A UUIDv7 for a time. Rows with the same time and seed get the same one.
const timeId = (time: string, seed: string) => /* sql */ `
  (lpad(to_hex((extract(epoch from ${time}) * 1000)::bigint), 12, '0')
    || '7' || substr(md5(${seed}), 1, 3) || '8' || substr(md5(${seed}), 4, 15))::uuid`

const nameOf = (id: string) => /* sql */ `
  coalesce((select name from clients where client_id = ${id}), (select username from users where users.id = ${id}), ${id})`

// An address that is typed to get past a form identifies nobody, and neither does one that over 100 leads share.
const isPersonal = (email: string) => /* sql */ `(
  ${email} !~ '^(declined?|refused?|n[._/-]?a|no|none|nobody|null|unknown|no[._-]?(reply|e?mail|thanks|name|ne)|do[._-]?not[._-]?(reply|have|e?mail)|(does|did)n?[o'']?t[._-]?(have|give)\\w*|not[._-]?(provided|given|available)|test|fake|dummy|placeholder|x+|asdf)@'
  and not exists (select from leads crowd where crowd.email = ${email} and not crowd.test offset 100))`

const contactsOf = (lead: string) => /* sql */ `(
  select distinct contact, kind
  from (values (${lead}.phone, 'phone'), (${lead}.alt_phone, 'phone'), (${lead}.email, 'email')) contacts (contact, kind)
  where case kind when 'phone' then contact ~ '^\\+\\d{5,17}$' else contact is not null and ${isPersonal('contact')} end)`

const COLUMNS = `id, contact, kind, state, client_id, applies, concerns_others, flags_pending, via, said_by, said_by_name,
  reason, lead_id, created_at`

export default {
  'changing tables': /* sql */ `
    -- One row for each number or e-mail of an opt-out. The rows of one opt-out share its id.
    create table opt_outs (
      id uuid not null,
      contact text collate "C" not null,
      kind text not null,
      state text not null,
      client_id text collate "C",
      applies boolean not null,
      concerns_others boolean not null,
      flags_pending boolean not null,
      via text not null,
      said_by text not null,
      said_by_name text not null,
      reason text,
      lead_id uuid,
      created_at timestamptz not null,
      primary key (contact, id)
    );
    create index on opt_outs (id);
    create index on opt_outs (lead_id) where lead_id is not null;
    create index opt_outs_of_partners_idx on opt_outs (state, id) where client_id is not null;
    create index opt_outs_concerning_idx on opt_outs (id) where state = 'waiting' and concerns_others;
    create index opt_outs_pending_idx on opt_outs (id) where flags_pending;

    alter table clients add trust_opt_outs boolean not null default false`,

  'moving the do-not-call list': /* sql */ `
    insert into opt_outs (${COLUMNS})
    select ${timeId('created_at', 'coalesce(lead_id::text, phone)')}, phone, 'phone', 'listed', null, true, false, false,
      case when lead_id is null then 'list' else 'flag' end, created_by, ${nameOf('created_by')}, reason, lead_id, created_at
    from do_not_call left join lateral unnest(flagged_leads) lead_id on true;

    -- The centre's flag now also covers the lead's e-mail.
    insert into opt_outs (${COLUMNS})
    select distinct on (lead_id) opt_outs.id, email, 'email', 'listed', null, true, false, true, via, said_by, said_by_name,
      reason, lead_id, opt_outs.created_at
    from opt_outs join leads on leads.id = lead_id
    where email is not null and do_not_call and ${isPersonal('email')};

    drop table do_not_call;
    -- The list, with each number once. Modules may still read it under this name.
    create view do_not_call as
      select distinct on (contact) contact as phone, reason, said_by as created_by, created_at
      from opt_outs where state = 'listed' and kind = 'phone' order by contact, id`,

  'moving the opt-outs that wait': /* sql */ `
    insert into opt_outs (${COLUMNS})
    select id, contact, kind, 'waiting', client_id, applies, true, applies, 'post', client_id, ${nameOf('rejections.client_id')},
      null,
      (select leads.id from leads where leads.client_id = rejections.client_id and do_not_call
        and (phone = data ->> 'phone' or email = data ->> 'email') order by leads.id desc limit 1),
      created_at
    from rejections, lateral (
      select contact, kind, bool_or(applies) as applies from (
        -- A number that the partner did not send was taken from another partner's lead.
        select phone as contact, 'phone' as kind,
          strpos(regexp_replace(coalesce(data::text, phone), '\\D', '', 'g'), right(phone, 7)) > 0 as applies
        from jsonb_array_elements_text(opt_out -> 'phones') phone
        union all
        select trace, 'email', true from unnest(traces) trace
        where trace like '%@%' and trace not like '% %' and ${isPersonal('trace')}
        union all
        select contact, kind, false from jsonb_array_elements_text(opt_out -> 'lead_ids') other_id
        join leads on leads.id = other_id::uuid, lateral ${contactsOf('leads')} contacts
      ) found group by contact, kind) contacts
    where opt_out is not null;

    delete from rejections where opt_out -> 'alone' is not null;
    alter table rejections drop opt_out`,

  // A flag that the centre's list has set is no opt-out of the lead's partner, so those are left out.
  "storing the partners' flags as opt-outs": /* sql */ `
    insert into opt_outs (${COLUMNS})
    select ${timeId('said_at', 'lead_id::text')}, contact, kind, case when is_listed then 'unlisted' else 'waiting' end,
      client_id, true, false, true, 'flag', said_by, ${nameOf('said_by')}, null, lead_id, said_at
    from (
      select leads.id as lead_id, leads.client_id, contact, kind, is_listed,
        coalesce(flagged.actor, leads.created_by) as said_by, coalesce(flagged.created_at, leads.created_at) as said_at,
        row_number() over (partition by leads.client_id, contact order by leads.id) as nth
      from leads
      left join lateral (
        select actor, created_at from events
        where lead_id = leads.id and type <> 'lead.created' and 'do_not_call' = any(changed_fields) order by seq desc limit 1
      ) flagged on true
      cross join lateral (
        select exists (select from opt_outs where contact in (leads.phone, leads.alt_phone) and state = 'listed') as is_listed
      ) list
      cross join lateral ${contactsOf('leads')} contacts
      where leads.do_not_call and not leads.test
        and (not is_listed or coalesce(flagged.actor, leads.client_id) = leads.client_id)
        and not exists (
          select from opt_outs where opt_outs.contact = contacts.contact and opt_outs.client_id = leads.client_id and applies)
    ) flags
    where nth <= 50`,

  // Stored leads are now read again newest first, so a reading that is under way starts afresh.
  'restarting an unfinished reading': /* sql */ `delete from rereadings where not finished`,
}
