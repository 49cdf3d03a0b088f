package cloudenergy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAPageWithoutItsPromisedList(t *testing.T) {
	for page, promised := range map[string]bool{
		`{"paging":{"count":30,"pageindex":2,"pagesize":20},"rows":[]}`:     true,
		`{"paging":{"count":30,"pageindex":2,"pagesize":20},"detail":null}`: true,
		`{"paging":{"count":30}}`:                                           true,
		`{"paging":{"count":30,"pageindex":3,"pagesize":20}}`:               false,
		`{"paging":{"count":30,"pageindex":3,"pagesize":20},"detail":null}`: false,
		`{"paging":{"count":0,"pageindex":1,"pagesize":20}}`:                false,
		`{}`: false,
	} {
		for _, m := range []ce.Message{new(ce.MetersReply), new(ce.CollectorsReply)} {
			_, err := ce.Unmarshal([]byte(page), m)
			if promised {
				assert.ErrorContains(t, err, "detail: is missing", page)
			} else {
				assert.NoError(t, err, page)
			}
		}
	}
}

func TestACutTitleSpoilsNoOther(t *testing.T) {
	_, url := kit.NewStub(t, kit.OK("{\"code\":0,\"message\":\"\",\"result\":[{\"did\":\"1\",\"title\":\"一号\xe6\xa5\"},{\"did\":\"2\",\"title\":\"二号楼\"}]}"))
	reply, err := newClient(url).QueryMeters(t.Context(), &ce.MetersRequest{ProjectID: "p"})
	require.NoError(t, err)
	assert.Equal(t, "一号\uFFFD 二号楼", kit.Join(reply.Meters[0].Title, reply.Meters[1].Title))
}

func TestACutCharacterKeepsTheSignature(t *testing.T) {
	body := "{\"note\":\"一\xe6\",\"p\":\"root\",\"v\":1450692138,\"sign\":\"" + sign("note=%E4%B8%80%E6p=roott=TOKEN") + "\"}"
	_, err := kit.Must(ce.NewSealer(root.Password)).OpenRequest([]byte(body))
	assert.NoError(t, err)
}

func TestACutCharacterInANestedValueKeepsTheSignature(t *testing.T) {
	body := "{\"param\":{\"a\":[\"一\xe6\",\"\\u000a一\xe6\"]},\"p\":\"root\",\"v\":1450692138,\"sign\":\"" +
		sign("p=rootparam=%7B%22a%22%3A%5B%22%E4%B8%80%E6%22%2C%22%5Cn%E4%B8%80%E6%22%5D%7Dt=TOKEN") + "\"}"
	sealer := kit.Must(ce.NewSealer(root.Password))
	envelope, err := sealer.OpenRequest([]byte(body))
	require.NoError(t, err)
	assert.Equal(t, "{\"param\":{\"a\":[\"一\xe6\",\"\\u000a一\xe6\"]}}", string(envelope.Payload))

	_, err = sealer.OpenRequest([]byte(strings.Replace(body, "\xe6", "\xe7", 1)))
	assert.ErrorIs(t, err, ce.ErrSignature, "the cut bytes are signed too")
}

func TestValidate(t *testing.T) {
	assert.Equal(t, "[did: has 33 characters, and may have 32 at most projectid: is missing]", fmt.Sprint(ce.Validate(&ce.ReadingRequest{DeviceID: strings.Repeat("1", 33)})))
	assert.Equal(t, "[detail[0].did: is missing]", fmt.Sprint(ce.Validate(&ce.MetersReply{Meters: make([]ce.Meter, 1), Paging: &ce.Paging{Count: 1}})))
	assert.Nil(t, ce.Validate(&ce.MetersRequest{ProjectID: "p"}))
}
