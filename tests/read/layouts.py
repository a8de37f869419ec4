"""Made-up tables in the layouts of public data sets, with the columns that hold the ids.

The headers and the kinds of value are recalled from the data sets that name them; no row is theirs.
The right columns are model-labelled.
"""

# ruff: noqa: E501

import hashlib
import random
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

SYLLABLES = ["ba", "cor", "di", "el", "fan", "go", "hu", "is", "jo", "ka", "lem", "mi", "nor", "pe"]


class Layout(NamedTuple):
    header: str  # with commas; empty if there is none
    row: str  # with commas; the fields are those of `fields`
    right: str  # positions from 1; after a bar, other pairs that give the same graph or a fair one
    sizes: tuple[int, int] = (400, 900)  # of the first kind and the second; 0 if there is one kind
    is_sorted: bool = False

    def rows(self, count=1200):
        draw = random.Random(self.header + self.row)
        first, second = self.sizes
        pairs = [(skewed(draw, first), skewed(draw, second or first)) for _ in range(count)]
        pairs = [(a, b) for a, b in pairs if second or a != b]
        pairs = sorted(pairs) if self.is_sorted else pairs
        cells = self.row.split(",")
        values = (fields(at, a, b, draw) for at, (a, b) in enumerate(pairs))
        return [[cell.format_map(each) for cell in cells] for each in values]

    def text(self, count=1200):
        header = [self.header.split(",")] if self.header else []
        return "".join("\t".join(row) + "\n" for row in header + self.rows(count))

    def pairs(self):
        return [{int(at) - 1 for at in pair.split(",")} for pair in self.right.split("|")]


def skewed(draw, size):
    return 1 + int(size * draw.random() ** 2) * 7919 % size


@cache
def word(number):
    return "".join(SYLLABLES[number // 14**place % 14] for place in range(4))


def code(*of):
    return hashlib.md5(repr(of).encode()).hexdigest()[:16]


def fields(at, a, b, draw):
    """`a` and `b` are the ends. `a_…` follows from a; `h` is a hash, and `n` a name."""
    when = datetime.fromtimestamp(draw.randrange(1_200_000_000, 1_600_000_000), UTC)
    values = {
        "row": at + 1, "key": code("row", at), "serial": 500_000 + at * 7907 % 99_991,
        "basket": 9000 + at // 4, "other": draw.randrange(1, 300), "who": word(draw.randrange(200)),
        "unix": int(when.timestamp()), "clock": 1_400_000_000 + 37 * at, "when": when,
        "iso": f"{when:%Y-%m-%dT%H:%M:%SZ}", "day": f"{when:%Y-%m-%d}", "year": when.year,
        "stars": draw.choice("1233444555"), "bit": draw.choice("001"),
        "truth": draw.choice(["True", "False"]), "count": int(draw.paretovariate(0.8)),
        "size": int(draw.lognormvariate(6, 1.5)), "pct": draw.randrange(101),
        "real": f"{draw.random():.4f}", "money": f"{draw.lognormvariate(3, 1):.2f}",
        "state": word(5000 + int(4 * draw.random() ** 2)), "verb": word(7000 + skewed(draw, 40)),
        "prose": " ".join(word(draw.randrange(3000)) for _ in range(draw.randrange(4, 25))),
        "rare": draw.randrange(10**5) if draw.random() < 0.03 else "",
    }  # fmt: skip
    return values | fields_of_end("a", a) | fields_of_end("b", b)


@cache
def fields_of_end(name, end):
    return {
        name: end, f"{name}h": code(end), f"{name}H": code(name, end).upper()[:10],
        f"{name}w": word(end), f"{name}n": f"{word(end).title()} {word(end * 31).title()}",
        f"{name}t": f"The {word(end + 9000).title()} of {word(end * 17).title()}",
        f"{name}_group": end * 13 % 47, f"{name}_kind": word(8000 + end % 23).title(),
        f"{name}_few": "FMX"[end % 3], f"{name}_age": 18 + end * 7 % 50,
        f"{name}_real": f"{end * 0.731 % 90:.5f}", f"{name}_big": 100_000 + end * 7919 % 899_981,
    }  # fmt: skip


ONE_KIND, FEW, SPARSE = (700, 0), (8, 3000), (30_000, 20_000)

LAYOUTS = {
    "movielens": Layout("userId,movieId,rating,timestamp", "{a},{b},{stars}.0,{unix}", "1,2", FEW, True),
    "movielens-tags": Layout("userId,movieId,tag,timestamp", "{a},{b},{who},{unix}", "1,2", (40, 3000), True),
    "retailrocket": Layout("timestamp,visitorid,event,itemid,transactionid", "{unix}000,{a},{state},{b},{rare}", "2,4", SPARSE),
    "taobao": Layout("", "{a},{b_big},{b_group},{state},{unix}", "1,2", (12, 3000), True),
    "yelp": Layout("review_id,user_id,business_id,stars,useful,funny,text,date", "{key},{ah},{bH},{stars},{count},{bit},{prose},{iso}", "2,3", (30_000, 900)),
    "fine-food": Layout("Id,ProductId,UserId,ProfileName,HelpfulnessNumerator,Score,Time,Summary,Text", "{row},{aH},{bH},{bn},{count},{stars},{unix},{who} {verb},{prose}", "2,3", (150, 20_000), True),
    "online-retail": Layout("InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country", "{basket},{b_big},{bt},{count},{when:%m/%d/%Y %H:%M},{b_real},{a_big},{a_kind}", "2,7|1,2", (60, 900), True),
    "instacart": Layout("order_id,product_id,add_to_cart_order,reordered", "{a},{b},{stars},{bit}", "1,2", (120, 40_000), True),
    "lastfm-1k": Layout("", "user_{a:06},{iso},{bh},{bn},{key},{who} {verb}", "1,3|1,4", (1, 200), True),
    "lastfm-360k": Layout("", "{ah},{bH},{bn},{size}", "1,2|1,3", (25, 3000), True),
    "steam": Layout("", "{a_big},{bt},{state},{money},0", "1,2", (30, 900), True),
    "book-crossing": Layout("User-ID,ISBN,Book-Rating", "{a_big},{b_big:010},{stars}", "1,2", (200, 20_000), True),
    "citibike": Layout("tripduration,starttime,stoptime,start station id,start station name,start station latitude,end station id,end station name,end station latitude,bikeid,usertype,birth year,gender", "{size},{iso},{iso},{a},{an},{a_real},{b},{bn},{b_real},{serial},{state},{year},{bit}", "4,7|5,8", (300, 0)),
    "taxi": Layout("VendorID,tpep_pickup_datetime,passenger_count,trip_distance,RatecodeID,PULocationID,DOLocationID,payment_type,fare_amount", "{bit},{iso},{stars},{money},{stars},{a},{b},{stars},{money}", "6,7", (260, 0)),
    "flights": Layout("year,month,day,dep_time,dep_delay,carrier,flight,tailnum,origin,dest,distance", "2013,1,1,{size},{count},{state},{other},N{serial},{aw},{bw},{size}", "9,10", (90, 0)),
    "openflights": Layout("", "{state},{stars},{aw},{a},{bw},{b},,0,{verb}", "3,5|4,6", (500, 0)),
    "paysim": Layout("step,type,amount,nameOrig,oldbalanceOrg,newbalanceOrig,nameDest,oldbalanceDest,newbalanceDest,isFraud", "1,{state},{money},C{a_big},{money},{money},M{b_big},{money},{money},{bit}", "4,7", SPARSE),
    "ethereum": Layout("hash,nonce,block_number,from_address,to_address,value,gas,block_timestamp", "0x{key},{count},{basket},0x{ah},0x{bh},{size},{size},{clock}", "4,5", ONE_KIND),
    "reddit-links": Layout("SOURCE_SUBREDDIT,TARGET_SUBREDDIT,POST_ID,TIMESTAMP,LINK_SENTIMENT", "{aw},{bw},{key},{iso},{bit}", "1,2", ONE_KIND),
    "clickstream": Layout("", "{aw},{bw},{state},{size}", "1,2", ONE_KIND),
    "biogrid": Layout("BioGRID Interaction ID,Entrez Gene Interactor A,Entrez Gene Interactor B,Official Symbol Interactor A,Official Symbol Interactor B,Experimental System,Pubmed ID,Organism Interactor A,Organism Interactor B", "{serial},{a},{b},{aw},{bw},{state},{other},9606,9606", "2,3|4,5", ONE_KIND),
    "disgenet": Layout("geneId,geneSymbol,DSI,diseaseId,diseaseName,diseaseType,score,YearInitial,NofPmids,source", "{a},{aw},{a_real},C{b_big},{bt},{b_few},{real},{year},{count},{state}", "1,4|2,5|2,4|1,5", (40, 5000), True),
    "ctd": Layout("ChemicalName,ChemicalID,CasRN,GeneSymbol,GeneID,Organism,OrganismID,Interaction,PubMedIDs", "{an},C{a_big},{rare},{bw},{b},{state},9606,{prose},{serial}", "2,5|1,4|2,4|1,5", (80, 3000), True),
    "gene2go": Layout("tax_id,GeneID,GO_ID,Evidence,Qualifier,GO_term,PubMed,Category", "3702,{a_big},GO:{b:07},{state},{verb},{bt},{rare},{b_few}", "2,3", (250, 900), True),
    "triples": Layout("", "/m/{ah},/{verb}/{verb},/m/{bh}", "1,3", (5000, 0)),
    "primekg": Layout("relation,display_relation,x_index,x_id,x_type,x_name,x_source,y_index,y_id,y_type,y_name,y_source", "ppi,ppi,{a},{a_big},gene,{aw},NCBI,{b},{b_big},gene,{bw},NCBI", "3,8|4,9|6,11", ONE_KIND),
    "football": Layout("date,home_team,away_team,home_score,away_score,tournament,city,country,neutral", "{day},{aw},{bw},{stars},{stars},{state},{who},{aw},{truth}", "2,3", (120, 0)),
    "tennis": Layout("tourney_id,tourney_name,surface,match_num,winner_id,winner_name,winner_age,loser_id,loser_name,loser_age,minutes", "2019-{basket},{verb},{state},{other},{a_big},{an},{a_real},{b_big},{bn},{b_real},{pct}", "5,8|6,9", (300, 0)),
    "imdb": Layout("tconst,ordering,nconst,category,job,characters", "tt{a:07},{stars},nm{b:07},{state},\\N,\\N", "1,3", (300, 2000), True),
    "lahman": Layout("playerID,yearID,stint,teamID,lgID,G,AB,R,H", "{aw}01,{year},1,{bw},{b_few},{pct},{size},{count},{count}", "1,4", (500, 30)),
    "sakila": Layout("rental_id,rental_date,inventory_id,customer_id,return_date,staff_id,last_update", "{row},{iso},{b},{a},{iso},{bit},2006-02-15 21:30:53", "3,4", (600, 4500)),
    "stack-comments": Layout("Id,PostId,Score,Text,CreationDate,UserId", "{serial},{b},{count},{prose},{iso},{a}", "2,6"),
    "netflow": Layout("StartTime,Dur,Proto,SrcAddr,Sport,Dir,DstAddr,Dport,State,TotPkts,TotBytes", "{iso},{real},{state},10.0.{a_group}.{a},{serial},->,10.0.{b_group}.{b},{other},{verb},{count},{size}", "4,7", (250, 0)),
    "zeek": Layout("ts,uid,id.orig_h,id.orig_p,id.resp_h,id.resp_p,proto,duration", "{clock}.{pct},{key},192.168.{a_group}.{a},{serial},192.168.{b_group}.{b},{other},{state},{real}", "3,5", (250, 0)),
    "trade": Layout("t,i,j,k,v,q", "2019,{a},{b},{serial},{money},{money}", "2,3", (200, 0)),
    "sociopatterns": Layout("", "{row}0,{a},{b},{a_kind},{b_kind}", "2,3", (240, 0)),
    "bitcoin-otc": Layout("", "{a},{b},{stars},{clock}.{pct}", "1,2", ONE_KIND),
    "jodie": Layout("user_id,item_id,timestamp,state_label,feature", "{a},{b},{row}.0,{bit},{real}", "1,2"),
    "votes": Layout("congress,chamber,rollnumber,icpsr,cast_code,prob", "116,Senate,{a},{b_big},{stars},{money}", "3,4", (12, 100), True),
    "groceries": Layout("Member_number,Date,itemDescription", "{a_big},{when:%d-%m-%Y},{bw}", "1,3", (3000, 160)),
    "german-shop": Layout("Datum,Filiale,Kunde,Artikel,Menge,Preis", "{when:%d.%m.%Y},{state},K{a},A{b},{count},{money}", "3,4"),
    "spanish-grades": Layout("curso,nota,alumno,asignatura", "{year},{real},{an},{bt}", "3,4", (300, 60)),
    "github-events": Layout("id,type,actor.id,actor.login,repo.id,repo.name,public,created_at", "{serial},{state},{a_big},{aw},{b},{bw}/{bH},true,{iso}", "3,5|4,6"),
    "dependencies": Layout("ID,Platform,Project Name,Project ID,Version Number,Dependency Name,Dependency Kind,Optional Dependency,Dependency Project ID", "{row},NPM,{aw},{a},1.{stars}.{bit},{bw},{state},{truth},{b}", "4,9|3,6", ONE_KIND, True),
    "opencitations": Layout("oci,citing,cited,creation,timespan,journal_sc,author_sc", "{key},10.1000/{ah},10.1000/{bh},{day},P{stars}Y,no,no", "2,3", (30_000, 0)),
    "oulad": Layout("code_module,code_presentation,id_student,id_site,date,sum_click", "AAA,2013J,{a_big},{b_big},-10,{count}", "3,4", (150, 80), True),
    "rees46": Layout("event_time,event_type,product_id,category_id,category_code,brand,price,user_id,user_session", "{iso},{state},{b_big},20530{b_group},{b_kind},{b_kind}x,{b_real},{a_big},{ah}", "3,8"),
    "foursquare": Layout("", "{a},{bh},{b_group:024},{b_kind},{b_real},{b_real},-240,{when:%a %b %d %H:%M:%S +0000 %Y}", "1,2"),
    "employees": Layout("employee_id,first_name,hire_date,salary,manager_id,department_id", "{row},{who},{day},{size}00,{a},{a_group}", "1,5", (150, 0)),
    "calls": Layout("call_no,duration,caller,tower,called", "{row},{size},555{a_big},T{other},555{b_big}", "3,5", ONE_KIND),
    "pollinators": Layout("site,date,plant_species,visitor_species,n_visits,observer", "{state},{day},{at},{bn},{count},{state}", "3,4", (45, 120)),
    "playlists": Layout("pid,pos,artist_name,track_uri,track_name,duration_ms", "{a},{pct},{b_kind},spotify:track:{bh},{bt},{b_big}", "1,4|1,5", (20, 2000), True),
    "food-com": Layout("user_id,recipe_id,date,rating,review", "{b_big},{a_big},{day},{stars},{prose}", "1,2", (300, 20_000), True),
    "boards": Layout("name,age,gender,role,company,sector", "{an},{a_age},{a_few},{state},{bt},{b_kind}", "1,5", (900, 150)),
    "amazon-2018": Layout("", "{aH},{bH},{stars}.0,{unix}", "1,2", (6, 90_000), True),
    "ratings-first": Layout("", "{stars},{unix},{a},{b}", "3,4"),
    "migration": Layout("y2_statefips,y2_countyfips,y1_statefips,y1_countyfips,n1,n2,agi", "{a_group},{a},{b_group},{b},{size},{size},{size}", "2,4", ONE_KIND, True),
    "mirtarbase": Layout("miRTarBase ID,miRNA,Species (miRNA),Target Gene,Target Gene (Entrez ID),Experiments,Support Type,References (PMID)", "MIRT{serial},hsa-miR-{a},Homo sapiens,{bw},{b},{verb},{state},{other}", "2,4|2,5", (100, 3000)),
    "tweets": Layout("tweet_id,created_at,screen_name,text,retweet_count,retweeted_screen_name,lang", "12{unix}{serial},{iso},{aw},{prose},{count},{bw},{state}", "3,6", ONE_KIND),
    "kuairec": Layout("user_id,video_id,play_duration,video_duration,time,date,watch_ratio", "{a},{b},{size},{b_big},{iso},{when:%Y%m%d},{real}", "1,2", (1, 9000), True),
}  # fmt: skip

# The points were set without these.
KEPT_ASIDE = {
    "goodreads": Layout("user_id,book_id,review_id,is_read,rating,date_added", "{ah},{b_big},{key},{truth},{stars},{when:%a %b %d %H:%M:%S -0700 %Y}", "1,2", (30, 9000), True),
    "beeradvocate": Layout("brewery_id,brewery_name,review_time,review_overall,review_profilename,beer_style,beer_name,beer_abv,beer_beerid", "{b_group},{b_kind} Brewing,{unix},{stars}.5,{aw},{b_few} Ale,{bt},{b_real},{b}", "5,9|5,7", (900, 200)),
    "yoochoose": Layout("", "{a},{iso},214{b_big},0", "1,3", (300, 2000), True),
    "diginetica": Layout("sessionId,userId,itemId,timeframe,eventdate", "{a},{rare},{b},{size},{day}", "1,3", (250, 4000), True),
    "tmall": Layout("use_ID,sel_ID,ite_ID,cat_ID,act_ID,time", "{a_big},{b_group},{b},{b_few},{bit},{when:%Y%m%d}", "1,3", (200, 3000), True),
    "olist": Layout("order_id,order_item_id,product_id,seller_id,shipping_limit_date,price,freight_value", "{ah},{stars},{bH},s{b_group},{iso},{b_real},{money}", "1,3", (2000, 900), True),
    "assistments": Layout("order_id,assignment_id,user_id,problem_id,original,correct,attempt_count,ms_first_response,tutor_mode", "{serial},{b_group},{a_big},{b},{bit},{bit},{count},{size},{state}", "3,4", (100, 900), True),
    "fec": Layout("CMTE_ID,AMNDT_IND,RPT_TP,TRANSACTION_TP,CITY,TRANSACTION_DT,TRANSACTION_AMT,CAND_ID,TRAN_ID,SUB_ID", "C00{a_big},N,{state},24K,{b_kind},{when:%m%d%Y},{size},H8{bH},{key},4{unix}{serial}", "1,8", (150, 500), True),
    "part-d": Layout("Prscrbr_NPI,Prscrbr_Last_Org_Name,Prscrbr_State_Abrvtn,Prscrbr_Type,Brnd_Name,Tot_Clms,Tot_Day_Suply,Tot_Drug_Cst", "1003{a_big},{aw},{a_few},{a_kind},{bw},{count},{size},{money}", "1,5", (60, 700), True),
    "mimic": Layout("ROW_ID,SUBJECT_ID,HADM_ID,SEQ_NUM,ICD9_CODE", "{row},{a},{a_big},{stars},{b:04}", "2,5|3,5", (130, 900), True),
    "hpo": Layout("database_id,disease_name,qualifier,hpo_id,reference,evidence,frequency,aspect", "OMIM:{a_big},{at},,HP:{b:07},PMID:{a_big},{state},{stars}/9,{b_few}", "1,4|2,4", (90, 2500), True),
    "gwas": Layout("DATE ADDED,PUBMEDID,FIRST AUTHOR,DISEASE/TRAIT,CHR_ID,CHR_POS,SNPS,P-VALUE", "{day},27{a_big},{an},{at},{b_group},{b_big}1,rs{b_big},{stars}E-{pct}", "4,7", (70, 9000), True),
    "omnipath": Layout("source,target,source_genesymbol,target_genesymbol,is_directed,sources,n_references", "P{a_big},P{b_big},{aw},{bw},{bit},{state};{verb},{count}", "1,2|3,4", ONE_KIND),
    "connectome": Layout("pre_root_id,post_root_id,neuropil,syn_count,nt_type", "720575940{a_big}001,720575940{b_big}001,{verb},{count},{state}", "1,2", (4000, 0), True),
    "icij": Layout("node_id_start,node_id_end,rel_type,link,status,start_date,sourceID", "10{a_big},11{b_big},{state},{verb},,{when:%d-%b-%Y},Panama Papers", "1,2", SPARSE),
    "lodes": Layout("w_geocode,h_geocode,S000,SA01,SA02,createdate", "100010401{a_big},100010401{b_big},{count},{bit},{bit},20211018", "1,2", ONE_KIND, True),
    "comtrade": Layout("refYear,reporterCode,reporterISO,flowDesc,partnerCode,partnerISO,cmdCode,netWgt,primaryValue", "2020,{a},{aw},{state},{b},{bw},TOTAL,{size},{size}", "2,5|3,6", (180, 0), True),
    "transfers": Layout("transfer_date,season,from_club_id,to_club_id,from_club_name,to_club_name,transfer_fee,player_name", "{day},{stars}/24,{a},{b},{an},{bn},{size}000,{who} {verb}", "3,4|5,6", ONE_KIND),
    "chess": Layout("id,rated,created_at,turns,victory_status,winner,white_id,white_rating,black_id,black_rating,opening_name", "{key},{truth},{unix}000,{pct},{state},{state},{aw},1{other:03},{bw},1{pct:03},{verb} Opening", "7,9", (1500, 0)),
    "gtfs": Layout("trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,shape_dist_traveled", "T{a_big},{when:%H:%M:%S},{when:%H:%M:%S},{b},{pct},0,{money}", "1,4", (45, 400), True),
    "lanl-auth": Layout("", "{row},U{a},C{b}", "2,3"),
    "wiki-edits": Layout("rev_id,rev_page,rev_user_text,rev_timestamp,rev_minor_edit,rev_len", "{serial},{b},{aw},{when:%Y%m%d%H%M%S},{bit},{size}", "2,3"),
    "french-library": Layout("date_pret,bibliotheque,lecteur,tranche_age,ouvrage,duree", "{when:%d/%m/%Y},{state},{a_big},{a_few},{bt},{pct}", "3,5"),
    "ebird": Layout("OBSERVATION DATE,COMMON NAME,OBSERVATION COUNT,LOCALITY ID,LATITUDE,LONGITUDE,PROTOCOL TYPE", "{day},{an},{count},L{b_big},{b_real},-{b_real},{state}", "2,4", (150, 300)),
}  # fmt: skip
