ALTER TABLE "merchants" ADD COLUMN "progress" TEXT, ADD COLUMN "account_changed_at" TIMESTAMPTZ(3);
ALTER TABLE "invitations" ADD COLUMN "is_session" BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE "attempts" ADD COLUMN "code_hash" TEXT, ADD COLUMN "connected_at" TIMESTAMPTZ(3);
ALTER TABLE "import_rows" ADD COLUMN "seen" TEXT;

UPDATE merchants m SET progress = 'token' FROM pending_adoptions a WHERE a.merchant_id = m.id AND status = 'pending' AND step = 'not_invited';
UPDATE merchants SET progress = 'sent' WHERE status = 'pending' AND step = 'opened' AND stage = 3;
UPDATE merchants m SET progress = 'unmailed' WHERE status = 'pending' AND step = 'invited' AND emailed_at IS NOT NULL AND NOT EXISTS (
  SELECT FROM invitations i WHERE i.merchant_id = m.id AND i.emailed_at IS NOT NULL AND i.expires_at = m.link_expires_at);

-- A pending merchant's group, unless its link has expired. lib/domain/groups.ts has the same rule. Earlier releases go
-- on using the form with three arguments.
CREATE FUNCTION stuck_at(step merchant_step, email text, emailed_at timestamptz, progress text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN CASE
  WHEN step = 'declined' THEN 'declined' WHEN step = 'failed' THEN 'failed'
  WHEN progress = 'in_app' THEN 'in_app' WHEN progress = 'token' THEN 'token'
  WHEN step = 'opened' AND progress = 'sent' THEN 'sent' WHEN step = 'opened' THEN 'opened'
  WHEN email IS NULL THEN 'no_address'
  WHEN emailed_at IS NULL OR step = 'not_invited' OR progress = 'unmailed' THEN 'not_mailed' ELSE 'not_opened' END;

-- When a merchant's group becomes 'link_expired', to the minute. One that is in the partner's app needs no link.
CREATE FUNCTION expiry_of(step merchant_step, progress text, link_expires_at timestamptz) RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE RETURN CASE
  WHEN progress = 'in_app' AND step NOT IN ('declined', 'failed') THEN NULL ELSE date_trunc('minute', link_expires_at) END;

DROP INDEX merchants_stuck_idx;
CREATE INDEX merchants_stuck_idx ON merchants (stuck_at(step, email, emailed_at, progress), id) WHERE status = 'pending';

CREATE OR REPLACE FUNCTION tally_stuck() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'DELETE' THEN
    INSERT INTO stuck_tallies (stuck, expires_at, n)
    SELECT stuck_at(step, email, emailed_at, progress), expiry_of(step, progress, link_expires_at), count(*)
    FROM added WHERE status = 'pending' GROUP BY 1, 2;
  END IF;
  IF TG_OP <> 'INSERT' THEN
    INSERT INTO stuck_tallies (stuck, expires_at, n)
    SELECT stuck_at(step, email, emailed_at, progress), expiry_of(step, progress, link_expires_at), -count(*)
    FROM removed WHERE status = 'pending' GROUP BY 1, 2;
  END IF;
  RETURN NULL;
END $$;

DELETE FROM stuck_tallies;
INSERT INTO stuck_tallies (stuck, expires_at, n)
SELECT stuck_at(step, email, emailed_at, progress), expiry_of(step, progress, link_expires_at), count(*)
FROM merchants WHERE status = 'pending' GROUP BY 1, 2;

-- A trigger, so that it also holds for a mail that an earlier release's worker sends.
CREATE FUNCTION note_mailed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.progress = NULL;
  RETURN NEW;
END $$;

CREATE TRIGGER note_mailed BEFORE UPDATE OF emailed_at ON merchants FOR EACH ROW
  WHEN (NEW.emailed_at IS NOT NULL AND NEW.progress <> 'sent') EXECUTE FUNCTION note_mailed();

-- Links and result pages from before this moment were another account's. A first ID is no change of account.
CREATE FUNCTION note_account_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.account_changed_at = now();
  RETURN NEW;
END $$;

CREATE TRIGGER note_account_change BEFORE UPDATE OF cybersource_merchant_key ON merchants FOR EACH ROW
  WHEN (OLD.cybersource_merchant_key IS DISTINCT FROM NEW.cybersource_merchant_key
    AND (OLD.cybersource_merchant_key IS NOT NULL OR OLD.status = 'disconnected'))
  EXECUTE FUNCTION note_account_change();

-- What an incident did to a merchant that has since been deleted, so that its counts stay.
CREATE TABLE "incident_departures" (
    "id" BIGSERIAL NOT NULL,
    "incident_id" UUID NOT NULL,
    "outcome" "merchant_status",
    "connecting" BOOLEAN NOT NULL,

    CONSTRAINT "incident_departures_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "incident_departures_incident_id_idx" ON "incident_departures"("incident_id");

CREATE FUNCTION note_departures() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO incident_departures (incident_id, outcome, connecting) SELECT incident_id, outcome, connecting FROM removed;
  RETURN NULL;
END $$;

CREATE TRIGGER note_departures AFTER DELETE ON incident_merchants REFERENCING OLD TABLE AS removed
  FOR EACH STATEMENT EXECUTE FUNCTION note_departures();
