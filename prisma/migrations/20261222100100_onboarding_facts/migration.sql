-- Apart from the new columns, whose lock would keep token reads waiting while this runs.
UPDATE merchants m SET invited_at = l.invited_at, emailed_at = l.emailed_at, opened_at = l.opened_at,
  link_expires_at = CASE WHEN l.unused THEN m.link_expires_at END
FROM (SELECT merchant_id, min(created_at) AS invited_at, max(opened_at) AS opened_at,
    max(emailed_at) FILTER (WHERE withdrawn_at IS NULL) AS emailed_at, bool_or(used_at IS NULL AND withdrawn_at IS NULL) AS unused
  FROM invitations WHERE kind = 'connect' GROUP BY 1) l
WHERE m.id = l.merchant_id;

-- Where a pending merchant has stopped, unless its link has expired. lib/domain/stuck.ts has the same rule.
CREATE FUNCTION stuck_at(step merchant_step, email text, emailed_at timestamptz) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN CASE
  WHEN step = 'opened' THEN 'opened' WHEN step = 'declined' THEN 'declined' WHEN step = 'failed' THEN 'failed'
  WHEN email IS NULL THEN 'no_address' WHEN emailed_at IS NULL OR step = 'not_invited' THEN 'not_mailed' ELSE 'not_opened' END;

CREATE INDEX merchants_stuck_idx ON merchants (stuck_at(step, email, emailed_at), id) WHERE status = 'pending';

CREATE INDEX merchants_step_idx ON merchants (step, id) WHERE status = 'pending' AND step <> 'not_invited';

CREATE INDEX merchants_link_expiry_idx ON merchants (link_expires_at) WHERE status = 'pending' AND link_expires_at IS NOT NULL;

CREATE INDEX "merchants_email_idx" ON "merchants"("email");

-- There are few different sets of scopes, so this finds those that lack one without reading every connection.
CREATE INDEX connections_scope_set_idx ON connections (hash_array(reply_scopes || claim_scopes));

-- Counted like merchant_tallies. The expiry is kept to the minute, because a link expires without any write.
CREATE FUNCTION tally_stuck() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'DELETE' THEN
    INSERT INTO stuck_tallies (stuck, expires_at, n)
    SELECT stuck_at(step, email, emailed_at), date_trunc('minute', link_expires_at), count(*)
    FROM added WHERE status = 'pending' GROUP BY 1, 2;
  END IF;
  IF TG_OP <> 'INSERT' THEN
    INSERT INTO stuck_tallies (stuck, expires_at, n)
    SELECT stuck_at(step, email, emailed_at), date_trunc('minute', link_expires_at), -count(*)
    FROM removed WHERE status = 'pending' GROUP BY 1, 2;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER stuck_insert AFTER INSERT ON merchants REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION tally_stuck();
CREATE TRIGGER stuck_delete AFTER DELETE ON merchants REFERENCING OLD TABLE AS removed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_stuck();
CREATE TRIGGER stuck_update AFTER UPDATE ON merchants REFERENCING OLD TABLE AS removed NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION tally_stuck();

INSERT INTO stuck_tallies (stuck, expires_at, n)
SELECT stuck_at(step, email, emailed_at), date_trunc('minute', link_expires_at), count(*)
FROM merchants WHERE status = 'pending' GROUP BY 1, 2;
