package evcs

import (
	"context"
	"encoding/json"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/signing"
)

// OpQueryToken is the name of the operation that [Client.QueryToken] calls.
const OpQueryToken = "query_token"

var opToken = rpc.Declare(OpQueryToken, rpc.Read, tokenIssuer.issue, "get a token")

// QueryToken asks for a token, which tests the credentials. The client does not
// keep that token, and fetches its own when it needs one.
func (c *Client) QueryToken(ctx context.Context, r *TokenRequest) (*TokenReply, error) {
	return opToken.Call(ctx, c.engine.Tokens, r)
}

// A TokenRequest asks for a token (query_token). Clients and handlers send and
// answer it automatically.
type TokenRequest struct {
	OperatorID     string         `wire:"OperatorID,essential"`     // 运营商标识, the caller's
	OperatorSecret signing.Secret `wire:"OperatorSecret,essential"` // 运营商密钥
	Extra          map[string]json.RawMessage
}

// A TokenReply grants or refuses a token.
type TokenReply struct {
	OperatorID  string         `wire:"OperatorID,required,echo"` // 运营商标识, the caller's
	SuccStat    SuccStat       `wire:"SuccStat,essential"`       // 成功状态
	AccessToken signing.Secret `wire:"AccessToken,always"`       // 获取的凭证
	// TokenAvailableTime (凭证有效期) should be seconds. Some peers send the expiry as a
	// Unix time instead, which a client understands. If the value is not usable, a
	// client assumes one hour.
	TokenAvailableTime decimal.Decimal `wire:"TokenAvailableTime,always"`
	FailReason         TokenFailReason `wire:"FailReason,always"` // 失败原因
	Extra              map[string]json.RawMessage
}

// A TokenFailReason says why a token was refused. 3 to 99 are defined by each
// partner.
type TokenFailReason int

// The reasons for refusing a token.
const (
	TokenNoSuchOperator TokenFailReason = 1 // 无此运营商
	TokenWrongSecret    TokenFailReason = 2 // 密钥错误
)

var tokenFailReasonTable = codes.Table[TokenFailReason]{
	0:                   {EN: "none", ZH: "无"},
	TokenNoSuchOperator: {EN: "no such operator", ZH: "无此运营商"},
	TokenWrongSecret:    {EN: "wrong secret", ZH: "密钥错误"},
}

// String returns the code's name in English.
func (c TokenFailReason) String() string { return tokenFailReasonTable.Name(c) }

// Label returns the code's name in Chinese.
func (c TokenFailReason) Label() string { return tokenFailReasonTable.Label(c) }

// Listed reports whether the standard lists the code, or lets partners define it.
func (c TokenFailReason) Listed() bool { return 0 <= c && c <= 99 }

func (r *TokenReply) verdict() *rpc.Failure {
	return judge(r.SuccStat, rpc.BadCredentials, r.FailReason)
}

func checkTokenReply(r *TokenReply) error {
	if r.SuccStat != Succeeded {
		return nil
	}
	return tcec.CheckToken(r.AccessToken)
}

func fetchToken(ctx context.Context, c *rpc.Client, operatorID string, secret signing.Secret) (tcec.Grant, error) {
	reply, err := opToken.Call(ctx, c, &TokenRequest{OperatorID: operatorID, OperatorSecret: secret})
	if err != nil {
		return tcec.Grant{}, err
	}
	return tcec.Grant{Token: reply.AccessToken, Available: reply.TokenAvailableTime}, nil
}

type tokenIssuer struct{}

func (tokenIssuer) issue(ctx context.Context, r *TokenRequest) (*TokenReply, error) {
	grant, failReason := tcec.Issue(ctx, r.OperatorID, r.OperatorSecret)
	if failReason != 0 {
		return &TokenReply{SuccStat: Failed, FailReason: TokenFailReason(failReason)}, nil
	}
	return &TokenReply{AccessToken: grant.Token, TokenAvailableTime: grant.Available}, nil
}
