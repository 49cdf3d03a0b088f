package main

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"hash"
	"strings"
	"sync"
	"time"

	goccy "github.com/goccy/go-json"
)

// Every key is the one of the standard's examples.
const operatorID, key = "123456789", "1234567890abcdef"

var beijing = time.FixedZone("CST", 8*3600)

const stampLayout = "20060102150405"

type plainRequest struct{ OperatorID, Data, TimeStamp, Seq, Sig string }

type plainReply struct {
	Ret            int
	Msg, Data, Sig string
}

// A baseline is the T/CEC envelope as an integrator writes it. It keeps no exact
// decimal or unknown member, parses no time, and looks for no deviation.
type baseline struct {
	marshal   func(any) ([]byte, error)
	unmarshal func([]byte, any) error
	cryptography
}

type cryptography interface {
	sign(a, b, c, d string) string
	encrypt(plaintext []byte) string
	// decrypt's result may be overwritten by the next call.
	decrypt(data string) ([]byte, error)
	// token returns the token that expires at this Unix time.
	token(expiry string) string
}

var (
	// plain uses encoding/json, and sets up the keys for each message.
	plain = baseline{json.Marshal, json.Unmarshal, unprepared{}}
	// tuned uses goccy/go-json, and prepares the keys once.
	tuned = baseline{goccy.Marshal, goccy.Unmarshal, prepareKeys()}
	// single is like tuned, but also reuses its buffers, so it can serve only one goroutine.
	single = baseline{goccy.Marshal, goccy.Unmarshal, prepare()}
)

func (b baseline) verify(body []byte) (*plainRequest, error) {
	r := new(plainRequest)
	if b.unmarshal(body, r) != nil || !hmac.Equal([]byte(b.sign(r.OperatorID, r.Data, r.TimeStamp, r.Seq)), []byte(r.Sig)) {
		return nil, errRefused
	}
	return r, nil
}

func (b baseline) read(data string, into any) error {
	payload, err := b.decrypt(data)
	if err != nil {
		return err
	}
	return b.unmarshal(payload, into)
}

func (b baseline) openRequest(body []byte, into any) error {
	r, err := b.verify(body)
	if err != nil {
		return err
	}
	return b.read(r.Data, into)
}

func (b baseline) openReply(body []byte, into any) error {
	var r plainReply
	if b.unmarshal(body, &r) != nil || r.Ret != 0 || !hmac.Equal([]byte(b.sign("0", r.Msg, r.Data, "")), []byte(r.Sig)) {
		return errRefused
	}
	return b.read(r.Data, into)
}

func (b baseline) sealRequest(payload []byte, now time.Time) ([]byte, error) {
	r := plainRequest{OperatorID: operatorID, Data: b.encrypt(payload), TimeStamp: now.In(beijing).Format(stampLayout), Seq: "0001"}
	r.Sig = b.sign(r.OperatorID, r.Data, r.TimeStamp, r.Seq)
	return b.marshal(&r)
}

func (b baseline) sealReply(payload []byte) ([]byte, error) {
	r := plainReply{Data: b.encrypt(payload)}
	r.Sig = b.sign("0", r.Msg, r.Data, "")
	return b.marshal(&r)
}

type unprepared struct{}

func (unprepared) sign(a, b, c, d string) string {
	mac := hmac.New(md5.New, []byte(key))
	mac.Write([]byte(a + b + c + d))
	return strings.ToUpper(hex.EncodeToString(mac.Sum(nil)))
}

func (unprepared) encrypt(plaintext []byte) string {
	return encrypt(must(aes.NewCipher([]byte(key))), []byte(key), plaintext)
}

func (unprepared) decrypt(data string) ([]byte, error) {
	return decrypt(must(aes.NewCipher([]byte(key))), []byte(key), data)
}

func encrypt(block cipher.Block, iv, plaintext []byte) string {
	pad := aes.BlockSize - len(plaintext)%aes.BlockSize
	blocks := append(plaintext, bytes.Repeat([]byte{byte(pad)}, pad)...) //nolint:gocritic // the plaintext is not used again
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(blocks, blocks)
	return base64.StdEncoding.EncodeToString(blocks)
}

func decrypt(block cipher.Block, iv []byte, data string) ([]byte, error) {
	blocks, err := base64.StdEncoding.DecodeString(data)
	if err != nil || len(blocks) == 0 || len(blocks)%aes.BlockSize != 0 {
		return nil, errRefused
	}
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(blocks, blocks)
	return unpad(blocks), nil
}

func (unprepared) token(expiry string) string {
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(operatorID + expiry))
	return expiry + hex.EncodeToString(mac.Sum(nil))
}

func unpad(blocks []byte) []byte { return blocks[:max(len(blocks)-int(blocks[len(blocks)-1]), 0)] }

// preparedKeys is safe for concurrent use, as a server needs.
type preparedKeys struct {
	block        cipher.Block
	iv           []byte
	macs, tokens sync.Pool
}

func prepareKeys() *preparedKeys {
	p := &preparedKeys{block: must(aes.NewCipher([]byte(key))), iv: []byte(key)}
	p.macs.New = func() any { return hmac.New(md5.New, []byte(key)) }
	p.tokens.New = func() any { return hmac.New(sha256.New, []byte(key)) }
	return p
}

func hexSum(macs *sync.Pool, text string) string {
	mac := macs.Get().(hash.Hash)
	defer macs.Put(mac)
	mac.Reset()
	mac.Write([]byte(text))
	return hex.EncodeToString(mac.Sum(nil))
}

func (p *preparedKeys) sign(a, b, c, d string) string {
	return strings.ToUpper(hexSum(&p.macs, a+b+c+d))
}
func (p *preparedKeys) token(expiry string) string {
	return expiry + hexSum(&p.tokens, operatorID+expiry)
}

func (p *preparedKeys) encrypt(plaintext []byte) string     { return encrypt(p.block, p.iv, plaintext) }
func (p *preparedKeys) decrypt(data string) ([]byte, error) { return decrypt(p.block, p.iv, data) }

// prepared serves one goroutine, so it does not even pay for a pool.
type prepared struct {
	mac, tokens          hash.Hash
	encrypter, decrypter resettable
	iv, text, blocks     []byte
}

type resettable interface {
	cipher.BlockMode
	SetIV([]byte)
}

func prepare() *prepared {
	block, iv := must(aes.NewCipher([]byte(key))), []byte(key)
	return &prepared{
		mac: hmac.New(md5.New, []byte(key)), tokens: hmac.New(sha256.New, []byte(key)), iv: iv,
		encrypter: cipher.NewCBCEncrypter(block, iv).(resettable), decrypter: cipher.NewCBCDecrypter(block, iv).(resettable),
	}
}

func (p *prepared) sum(mac hash.Hash, text []byte) []byte {
	mac.Reset()
	mac.Write(text)
	p.blocks = mac.Sum(p.blocks[:0])
	return p.blocks
}

func (p *prepared) sign(a, b, c, d string) string {
	const upper = "0123456789ABCDEF"
	p.text = append(append(append(append(p.text[:0], a...), b...), c...), d...)
	var sig [2 * md5.Size]byte
	for i, b := range p.sum(p.mac, p.text) {
		sig[2*i], sig[2*i+1] = upper[b>>4], upper[b&15]
	}
	return string(sig[:])
}

// encode returns Base64 that the next call overwrites.
func (p *prepared) encode(plaintext []byte) []byte {
	pad := aes.BlockSize - len(plaintext)%aes.BlockSize
	p.blocks = append(p.blocks[:0], plaintext...)
	for range pad {
		p.blocks = append(p.blocks, byte(pad))
	}
	p.encrypter.SetIV(p.iv)
	p.encrypter.CryptBlocks(p.blocks, p.blocks)
	p.text = base64.StdEncoding.AppendEncode(p.text[:0], p.blocks)
	return p.text
}

func (p *prepared) decode(data []byte) (_ []byte, err error) {
	p.blocks, err = base64.StdEncoding.AppendDecode(p.blocks[:0], data)
	if err != nil || len(p.blocks) == 0 || len(p.blocks)%aes.BlockSize != 0 {
		return nil, errRefused
	}
	p.decrypter.SetIV(p.iv)
	p.decrypter.CryptBlocks(p.blocks, p.blocks)
	return unpad(p.blocks), nil
}

func (p *prepared) encrypt(plaintext []byte) string     { return string(p.encode(plaintext)) }
func (p *prepared) decrypt(data string) ([]byte, error) { return p.decode([]byte(data)) }

func (p *prepared) token(expiry string) string {
	p.text = append(append(p.text[:0], operatorID...), expiry...)
	sum := p.sum(p.tokens, p.text)
	p.text = hex.AppendEncode(append(p.text[:0], expiry...), sum)
	return string(p.text)
}
