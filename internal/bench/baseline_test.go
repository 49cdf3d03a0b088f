package bench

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
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// The baseline is what integrators write today: encoding/json into structs of
// float64 and strings, with the cipher and the HMAC set up for each message. It
// parses no time, keeps no unknown field and looks for no deviation.

type plainEnvelope struct{ OperatorID, Data, TimeStamp, Seq, Sig string }

type plainDetail struct {
	DetailStartTime, DetailEndTime                                          string
	ElecPrice, SevicePrice, DetailPower, DetailElecMoney, DetailSeviceMoney float64
}

type plainStatus struct {
	StartChargeSeq, ConnectorID, StartTime, EndTime                 string
	StartChargeSeqStat, ConnectorStatus, ChargeModel, SumPeriod     int
	CurrentA, CurrentB, CurrentC, VoltageA, VoltageB, VoltageC, Soc float64
	TotalPower, ElecMoney, SeviceMoney, TotalMoney                  float64
	ChargeDetails                                                   []plainDetail
}

type plainPage struct {
	PageNo, PageCount, ItemSize int
	StationInfos                []struct {
		StationID, OperatorID, EquipmentOwnerID, StationName, CountryCode, AreaCode, Address, ServiceTel, ElectricityFee, ServiceFee string
		StationType, StationStatus, ParkNums, Construction                                                                           int
		StationLng, StationLat                                                                                                       float64
		EquipmentInfos                                                                                                               []struct {
			EquipmentID, EquipmentName string
			EquipmentType              int
			Power                      float64
			ConnectorInfos             []struct {
				ConnectorID, ConnectorName                                                       string
				ConnectorType, VoltageUpperLimits, VoltageLowerLimits, Current, NationalStandard int
				Power                                                                            float64
			}
		}
	}
}

func plainSign(text string) string {
	mac := hmac.New(md5.New, []byte(kit.Key))
	mac.Write([]byte(text))
	return strings.ToUpper(hex.EncodeToString(mac.Sum(nil)))
}

var errRefused = errors.New("refused")

func plainDecrypt(data string, into any) error {
	blocks, err := base64.StdEncoding.DecodeString(data)
	if err != nil || len(blocks) == 0 || len(blocks)%aes.BlockSize != 0 {
		return errRefused
	}
	cipher.NewCBCDecrypter(kit.Must(aes.NewCipher([]byte(kit.Key))), []byte(kit.Key)).CryptBlocks(blocks, blocks)
	return json.Unmarshal(blocks[:max(len(blocks)-int(blocks[len(blocks)-1]), 0)], into)
}

func plainEncrypt(value any) string {
	blocks := kit.Must(json.Marshal(value))
	pad := aes.BlockSize - len(blocks)%aes.BlockSize
	blocks = append(blocks, bytes.Repeat([]byte{byte(pad)}, pad)...)
	cipher.NewCBCEncrypter(kit.Must(aes.NewCipher([]byte(kit.Key))), []byte(kit.Key)).CryptBlocks(blocks, blocks)
	return base64.StdEncoding.EncodeToString(blocks)
}

func plainVerify(body []byte) (e plainEnvelope, err error) {
	if json.Unmarshal(body, &e) != nil || !hmac.Equal([]byte(plainSign(e.OperatorID+e.Data+e.TimeStamp+e.Seq)), []byte(strings.ToUpper(e.Sig))) {
		return e, errRefused
	}
	return e, nil
}

func plainOpen(body []byte, into any) error {
	e, err := plainVerify(body)
	if err != nil {
		return err
	}
	return plainDecrypt(e.Data, into)
}

func plainSeal(value any, now time.Time) []byte {
	e := plainEnvelope{OperatorID: "123456789", Data: plainEncrypt(value), TimeStamp: now.Format("20060102150405"), Seq: "0001"}
	e.Sig = plainSign(e.OperatorID + e.Data + e.TimeStamp + e.Seq)
	return kit.Must(json.Marshal(e))
}

type plainReply struct {
	Ret            int
	Msg, Data, Sig string
}

func plainOpenReply(body []byte, into any) error {
	var r plainReply
	if json.Unmarshal(body, &r) != nil || !hmac.Equal([]byte(plainSign(strconv.Itoa(r.Ret)+r.Msg+r.Data)), []byte(r.Sig)) {
		return errRefused
	}
	return plainDecrypt(r.Data, into)
}

func plainToken(operatorID, expiry string) string {
	mac := hmac.New(sha256.New, []byte(kit.Key))
	mac.Write([]byte(operatorID + expiry))
	return expiry + hex.EncodeToString(mac.Sum(nil))
}

// plainHandler makes a handler's checks: size, partner, signature, time and token.
func plainHandler(w http.ResponseWriter, r *http.Request) {
	var status plainStatus
	reply := plainReply{Ret: 4001}
	if body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 16<<20)); err == nil && plainAdmit(r, body, &status) {
		reply = plainReply{Data: plainEncrypt(struct {
			StartChargeSeq string
			SuccStat       int
		}{StartChargeSeq: status.StartChargeSeq})}
	}
	reply.Sig = plainSign(strconv.Itoa(reply.Ret) + reply.Msg + reply.Data)
	w.Header().Set("Content-Type", "application/json;charset=utf-8")
	_ = json.NewEncoder(w).Encode(reply)
}

var beijing = time.FixedZone("CST", 8*3600)

func plainAdmit(r *http.Request, body []byte, status *plainStatus) bool {
	e, err := plainVerify(body)
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if err != nil || e.OperatorID != "123456789" || len(token) < 10 || !hmac.Equal([]byte(token), []byte(plainToken(e.OperatorID, token[:10]))) {
		return false
	}
	sent, timeErr := time.ParseInLocation("20060102150405", e.TimeStamp, beijing)
	expiry, expiryErr := strconv.ParseInt(token[:10], 10, 64)
	return timeErr == nil && expiryErr == nil && time.Since(sent).Abs() <= 10*time.Minute && time.Now().Unix() <= expiry &&
		plainDecrypt(e.Data, status) == nil && status.StartChargeSeq != ""
}
