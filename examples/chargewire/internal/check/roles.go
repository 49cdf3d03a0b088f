package check

import "github.com/chargewire/chargewire/examples/chargewire/internal/lang"

// A role is what check knows about one kind of server.
type role struct {
	title lang.Text
	run   func(*checker) error
	// required are the operations that it must serve, the most harmless first.
	// commands are those that it must serve too, and that start or stop something.
	// optional are those that it need not serve, but must guard if it does.
	required, commands, optional []string
}

var roles = map[string]role{
	"evcs-operator": {
		title: lang.T("Charging operator", "充电设备运营商"), run: checkOperator,
		required: []string{"query_stations_info", "query_station_status", "query_station_stats", "query_equip_auth", "query_equip_business_policy", "query_equip_charge_status"},
		commands: []string{"query_start_charge", "query_stop_charge"},
	},
	"evcs-platform": {
		title: lang.T("Charging service platform", "充电服务平台（服务运营商）"), run: checkPlatform,
		required: []string{"notification_stationStatus", pushProgress, pushStart, pushStop, pushOrder, "check_charge_orders"},
		optional: []string{"notification_stationInfo"},
	},
	"teld-cloud": {
		title: lang.T("Teld's cloud", "特来电云平台"), run: checkCloud,
		required: []string{"query_park_order_list", "notification_plate_auth_result", "notification_park_order_consumed"},
	},
	"teld-carpark": {
		title: lang.T("Car park system", "停车场系统"), run: checkCarPark,
		required: []string{"notification_charge_end_order_info"},
	},
	"socket-gateway": {
		title: lang.T("Socket gateway", "充电插座网关"), run: checkGateway,
		commands: []string{"start", "stop"},
	},
	"socket-backend": {
		title: lang.T("Socket backend", "充电插座业务后台"), run: checkBackend,
		required: []string{"notify.param", "notify.attachParam", "notify.cardBalance", "notify.status"},
		commands: []string{"notify.cardCharge", "notify.stop"},
	},
	"cloudenergy": {
		title: lang.T("Metering service", "智慧云能源平台"), run: checkCloudenergy,
		required: []string{"collector/info", "sensor/info", "business/devicedata", "control/syncscale"},
		commands: []string{"control/send"},
	},
	"pyun": {
		title: lang.T("Charging record service", "P云充电记录服务"), run: checkPyun,
		required: []string{"replenish"},
	},
}

// standards names each protocol's specification.
var standards = map[string]lang.Text{
	"evcs":        lang.T("T/CEC 102-2016", "T/CEC 102—2016《电动汽车充换电服务信息交换》"),
	"teld":        lang.T("Teld's parking ticket interface", "特来电停车减免接口文档"),
	"socket":      lang.T("The charging socket gateway's HTTP interface", "充电插座网关 HTTP 接口文档"),
	"cloudenergy": lang.T("The cloudenergy API", "智慧云能源 API 文档"),
	"pyun":        lang.T("4pyun's charging record API", "P云充电记录接口文档"),
}
