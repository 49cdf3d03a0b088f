package tcec

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/once"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/store"
)

// Format 1 of a stored token is this prefix, then a tokenRecord in JSON under
// AES-256-GCM with its nonce in front. The key is derived from the partner's secrets.
const tokenPrefix = "v1 token "

type tokenRecord struct {
	Token   string    `json:"token"`
	Issued  time.Time `json:"issued"`
	Expires time.Time `json:"expires"`
}

// renewalLease is how long replicas wait for one that is fetching, and may have died.
const renewalLease = 10 * time.Second

// A sharedToken is the place in a store where a client's replicas keep one token.
type sharedToken struct {
	store store.Store
	key   string
	box   cipher.AEAD
}

// A storeError is the store's failure, as opposed to the peer's.
type storeError struct{ error }

func newSharedToken(config ClientConfig, protocol string) (*sharedToken, error) {
	who := "\x00" + protocol + "\x00" + config.OperatorID + "\x00" + strings.TrimRight(config.URL, "/")
	block, err := aes.NewCipher(deriveKey(config.Keys, "chargewire stored token 1"+who))
	if err != nil {
		return nil, err
	}
	box, err := cipher.NewGCMWithRandomNonce(block)
	name := deriveKey(config.Keys, "chargewire token name 1"+who)[:16]
	return &sharedToken{store: config.Store, key: fmt.Sprintf("%s:token:%x", protocol, name), box: box}, err
}

// obtain returns the stored token if it is usable. If not, one replica fetches
// and stores the next while the others wait. A [storeError] may come with a token
// that was fetched but not stored.
func (s *sharedToken) obtain(ctx context.Context, source *tokenSource, refused *token) (*token, error) {
	lease, leaseKey, holding := once.NewLease(), s.key+":lease", false
	for poll := once.NewPoll(); ; {
		record, err := s.get(ctx)
		if err != nil {
			return nil, err
		}
		if t := s.open(record); t != nil && !t.due(source.clock()) && t.replaces(refused) {
			return t, nil
		}
		if holding { // and has looked again, in case the last holder had just finished
			t, err := source.fetchToken(ctx)
			if err == nil {
				err = s.put(ctx, record, t)
			}
			return t, err
		}
		held, err := s.swap(ctx, leaseKey, nil, lease, renewalLease)
		if err != nil {
			return nil, err
		}
		holding = bytes.Equal(held, lease)
		if holding {
			defer s.swap(ctx, leaseKey, lease, nil, 0) //nolint:errcheck // a lease that stays will run out
		} else if err := poll.Wait(ctx); err != nil {
			return nil, err
		}
	}
}

// replaces reports whether t is worth trying after refused. One that was
// stored before an outage is not: it is older still.
func (t *token) replaces(refused *token) bool {
	return refused == nil || t.value != refused.value && (!refused.private || t.issued.After(refused.issued))
}

// open returns nil for a record that it cannot read, which is then replaced.
func (s *sharedToken) open(record []byte) *token {
	sealed, ok := bytes.CutPrefix(record, []byte(tokenPrefix))
	if !ok {
		return nil
	}
	var r tokenRecord
	if plain, err := s.box.Open(nil, nil, sealed, nil); err != nil || json.Unmarshal(plain, &r) != nil {
		return nil
	}
	return &token{value: signing.NewSecret(r.Token), issued: r.Issued, expires: r.Expires}
}

func (s *sharedToken) put(ctx context.Context, old []byte, t *token) error {
	plain, err := json.Marshal(tokenRecord{t.value.Reveal(), t.issued, t.expires})
	if err != nil {
		return storeError{err}
	}
	record, ttl := s.box.Seal([]byte(tokenPrefix), nil, plain, nil), t.expires.Sub(t.issued)
	held, err := s.swap(ctx, s.key, old, record, ttl)
	if err == nil && held == nil { // the old one expired meanwhile
		_, err = s.swap(ctx, s.key, nil, record, ttl)
	}
	return err
}

func (s *sharedToken) get(ctx context.Context) ([]byte, error) {
	bounded, cancel := context.WithTimeout(ctx, once.StoreTimeout)
	defer cancel()
	record, err := s.store.Get(bounded, s.key)
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case err != nil:
		return nil, storeError{err}
	}
	return record, nil
}

func (s *sharedToken) swap(ctx context.Context, key string, old, next []byte, ttl time.Duration) ([]byte, error) {
	held, err := once.Swap(ctx, s.store, key, old, next, ttl)
	if err != nil {
		return nil, storeError{err}
	}
	return held, nil
}
