export default /* sql */ `
create table forms (
  id text collate "C" primary key,
  client_id text not null references clients,
  title text not null,
  fields text[] not null,
  required_fields text[] not null,
  consent_text text not null,
  allowed_origins text[] not null,
  campaign text,
  disabled boolean not null default false,
  created_at timestamptz not null default now()
);
`
